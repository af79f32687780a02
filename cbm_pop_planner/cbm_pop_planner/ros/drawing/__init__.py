"""Private: markers and animation for RViz. The public names are in `cbm_pop_planner.ros`."""
