# A light Nav2 for the loopback simulator: NavFn, regulated pure pursuit, and costmaps of the saved map alone.
# The launch file adds each robot's speed and radius. These are not settings for a real robot, which needs its sensors.
/**/loopback_simulator:
  ros__parameters:
    base_frame_id: base_link
    update_duration: 0.05
    # Nothing reads the laser, and tracing its rays would take most of the simulator's time.
    scan_frame_id: base_link
    scan_publish_dur: 3600.0

/**/bt_navigator:
  ros__parameters:
    navigators: [navigate_to_pose]
    navigate_to_pose:
      plugin: nav2_bt_navigator::NavigateToPoseNavigator
    error_code_names: [compute_path_error_code, follow_path_error_code]
    bt_loop_duration: 50
    # In ms. On a busy machine the defaults of 20 and 1000 abort goals, and the start.
    default_server_timeout: 2000
    wait_for_service_timeout: 30000
    transform_tolerance: 1.0

/**/planner_server:
  ros__parameters:
    expected_planner_frequency: 1.0
    costmap_update_timeout: 5.0
    planner_plugins: [GridBased]
    GridBased:
      plugin: nav2_navfn_planner::NavfnPlanner
      tolerance: 0.5
      allow_unknown: false

/**/controller_server:
  ros__parameters:
    controller_frequency: 10.0
    costmap_update_timeout: 5.0
    failure_tolerance: 1.0
    progress_checker_plugins: [progress_checker]
    goal_checker_plugins: [goal_checker]
    controller_plugins: [FollowPath]
    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.3
      movement_time_allowance: 15.0
    goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.25
      yaw_goal_tolerance: 0.25
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      transform_tolerance: 1.0
      use_collision_detection: false  # nothing collides in the loopback simulator

/**/global_costmap:
  ros__parameters:
    global_frame: map
    # Under use_sim_time the simulator's first /clock leaps from 0 to today, which would use up any ordinary wait.
    initial_transform_timeout: 4000000000.0
    update_frequency: 1.0
    publish_frequency: 0.0
    transform_tolerance: 1.0
    track_unknown_space: true
    plugins: [static_layer, inflation_layer]
    static_layer:
      plugin: nav2_costmap_2d::StaticLayer
    inflation_layer:
      plugin: nav2_costmap_2d::InflationLayer
      inflation_radius: 0.7
      cost_scaling_factor: 3.0

/**/local_costmap:
  ros__parameters:
    global_frame: odom
    update_frequency: 2.0
    publish_frequency: 0.0
    transform_tolerance: 1.0
    rolling_window: true
    width: 3
    height: 3
    resolution: 0.1
    plugins: [inflation_layer]
    inflation_layer:
      plugin: nav2_costmap_2d::InflationLayer
      inflation_radius: 0.7
      cost_scaling_factor: 3.0

/**/docking_server:
  ros__parameters:
    controller_frequency: 10.0
    max_retries: 1
    wait_charge_timeout: 3.0
    undock_linear_tolerance: 0.15
    undock_angular_tolerance: 0.3
    dock_plugins: [plug]
    plug:
      plugin: opennav_docking::SimpleChargingDock
      docking_threshold: 0.1  # within the 0.2 m at which loopback_battery charges
    controller:
      use_collision_detection: false
      transform_tolerance: 1.0

/**/lifecycle_manager:
  ros__parameters:
    autostart: true
    bond_timeout: 10.0
