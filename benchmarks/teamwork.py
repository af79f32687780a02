"""The search on missions with groups, options, gaps and resources. One agent runs, and every plan is checked.

    python benchmarks/teamwork.py tiny           # 200 tiny missions, against exhaustive search
    python benchmarks/teamwork.py busy           # 1,000 tasks on 16 robots, against the auction

compare.py has the published missions. Time limits are wall-clock, so the tables also give the processor time used.
"""

from small_and_large import main

if __name__ == "__main__":
    from teamwork_missions import busy_teamwork_mission, tiny_teamwork_mission

    main(__doc__, tiny_teamwork_mission, busy_teamwork_mission)
