"""Private: missions, plans and the rules that relate them. The public names are in `cbm_pop_planner`."""
