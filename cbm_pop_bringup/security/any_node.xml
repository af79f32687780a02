<?xml version="1.0" encoding="UTF-8"?>
<!-- Part of policy.xml: what every ROS node makes for itself. -->
<profile ns="/" node="any_node">
  <topics publish="ALLOW">
    <topic>/parameter_events</topic>
    <topic>/rosout</topic>
  </topics>
  <topics subscribe="ALLOW">
    <topic>/clock</topic>
    <topic>/parameter_events</topic>
  </topics>
  <services reply="ALLOW">
    <service>/*/describe_parameters</service>
    <service>/*/get_parameter_types</service>
    <service>/*/get_parameters</service>
    <service>/*/get_type_description</service>
    <service>/*/list_parameters</service>
    <service>/*/set_parameters</service>
    <service>/*/set_parameters_atomically</service>
  </services>
</profile>
