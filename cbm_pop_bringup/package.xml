<?xml version="1.0"?>
<package format="3">
  <name>cbm_pop_bringup</name>
  <version>0.1.0</version>
  <description>Launch files, parameters and RViz configuration for cbm_pop.</description>
  <maintainer email="maintainers@users.noreply.cbmpop.example">cbm_pop maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>cbm_pop_msgs</exec_depend>
  <exec_depend>cbm_pop_planner</exec_depend>
  <exec_depend>greenhouse_sim</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>rviz2</exec_depend>

  <test_depend>diagnostic_msgs</test_depend>
  <test_depend>iproute2</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>rclpy</test_depend>
  <test_depend>std_srvs</test_depend>
  <test_depend>visualization_msgs</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
