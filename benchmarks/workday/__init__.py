"""The parts of the simulated day in `day.py`."""
