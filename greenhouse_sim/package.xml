<?xml version="1.0"?>
<package format="3">
  <name>greenhouse_sim</name>
  <version>0.1.0</version>
  <description>The SpECULARIA greenhouse: missions for cbm_pop, a physical replay of plans, and their animation.</description>
  <maintainer email="maintainers@users.noreply.cbmpop.example">cbm_pop maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>cbm_pop_msgs</exec_depend>
  <exec_depend>cbm_pop_planner</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>std_srvs</exec_depend>

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
