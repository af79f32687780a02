"""Private: reading and writing files, and making random missions. The public names are in `cbm_pop_planner`."""
