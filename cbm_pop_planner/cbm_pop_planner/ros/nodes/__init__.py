"""Private: the planner, executor and simulated robot nodes. The public names are in `cbm_pop_planner.ros`."""
