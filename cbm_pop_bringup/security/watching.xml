<?xml version="1.0" encoding="UTF-8"?>
<!-- Part of policy.xml: what the status commands, the viewer nodes and RViz need.
     RViz subscribes to the default topic of a display before it reads its configuration. -->
<profile ns="/" node="watching">
  <topics subscribe="ALLOW">
    <topic>/*/battery_state</topic>
    <topic>/*/best_solution</topic>
    <topic>/*/heartbeat</topic>
    <topic>/*/plan</topic>
    <topic>/*/robot_pose</topic>
    <topic>/*/schedule</topic>
    <topic>/*/status</topic>
    <topic>/*/weight_matrix</topic>
    <topic>/diagnostics</topic>
    <topic>/rosout</topic>
    <topic>/tf</topic>
    <topic>/tf_static</topic>
    <topic>/visualization_marker_array</topic>
  </topics>
  <topics publish="ALLOW" subscribe="ALLOW">
    <topic>/greenhouse_animation/markers</topic>
    <topic>/greenhouse_animation/scenery</topic>
    <topic>/plan_viewer/map</topic>
    <topic>/plan_viewer/markers</topic>
    <topic>/plan_viewer/scenery</topic>
  </topics>
  <services request="ALLOW">
    <service>/*/get_history</service>
    <service>/*/get_status</service>
  </services>
  <services reply="ALLOW">
    <service>/rviz*/reset_time</service>
  </services>
</profile>
