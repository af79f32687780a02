"""Private: topic names, and conversion to and from ROS messages. The public names are in `cbm_pop_planner.ros`."""
