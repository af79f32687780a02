"""The search on missions with chargers, loads, priorities and due times. One agent runs, and every plan is checked.

    python benchmarks/shift.py tiny  # 200 tiny missions, against exhaustive search
    python benchmarks/shift.py busy  # 2,000 tasks on 16 robots with chargers and deliveries, against the auction

compare.py has the published missions. Time limits are wall-clock, so the tables also give the processor time used.
"""

from small_and_large import main

if __name__ == "__main__":
    from shift_missions import busy_shift_mission, tiny_shift_mission

    main(__doc__, tiny_shift_mission, busy_shift_mission)
