"""Private: planning what is left of a mission. The public names are in `cbm_pop_planner`."""
