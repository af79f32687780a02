"""Private: the greenhouse's nodes. Nothing else in this package imports ROS."""
