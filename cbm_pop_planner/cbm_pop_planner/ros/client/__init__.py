"""Private: calling the planner nodes from a program. The public names are in `cbm_pop_planner.ros`."""
