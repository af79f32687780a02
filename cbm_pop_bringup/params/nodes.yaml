# The nodes' parameters, at their defaults. Copy this file and pass it as params_file. docs/ros.md explains each.
/**:
  ros__parameters:
    # All nodes of a team must have the same values of these three.
    coalition: /cbm_pop
    peer_timeout: 2.0
    speedup: 1.0

    # planner_node
    join_timeout: 5.0
    replan_time: 0.2
    delay_tolerance: 0.1
    failure_limit: 3
    max_journal_age: 600.0

    # simulated_robot
    seed: 0
    delay: 0.0
    failure_rate: 0.0
    drain: 1.0
