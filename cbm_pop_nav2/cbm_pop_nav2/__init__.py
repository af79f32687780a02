"""Private: the node that serves `execute_task` with Nav2. Only `ros` and `loopback` need ROS."""
