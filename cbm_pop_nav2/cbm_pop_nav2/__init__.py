"""Private: the node that serves `execute_task` with Nav2. Its decisions, from `task_run` down, need no ROS."""
