<?xml version="1.0" encoding="UTF-8"?>
<!-- Three roles for SROS 2; see docs/security.md. A * stands for any robot's namespace, coalition or node.
     Put no comment between two enclaves: sros2 takes it for an enclave. -->
<policy version="0.2.0" xmlns:xi="http://www.w3.org/2001/XInclude">
  <enclaves>
    <enclave path="/cbm_pop/robot">
      <!-- Plans and executes: planner_node, executor_node and the execute_task server. -->
      <profiles>
        <profile ns="/" node="robot">
          <topics publish="ALLOW" subscribe="ALLOW">
            <topic>/*/battery_state</topic>
            <topic>/*/best_solution</topic>
            <topic>/*/executor_order</topic>
            <topic>/*/executor_report</topic>
            <topic>/*/fault</topic>
            <topic>/*/heartbeat</topic>
            <topic>/*/ledger</topic>
            <topic>/*/mission</topic>
            <topic>/*/plan</topic>
            <topic>/*/robot_pose</topic>
            <topic>/*/schedule</topic>
            <topic>/*/status</topic>
            <topic>/*/weight_matrix</topic>
            <topic>/diagnostics</topic>
          </topics>
          <services reply="ALLOW">
            <service>/*/add_tasks</service>
            <service>/*/cancel_tasks</service>
            <service>/*/close_mission</service>
            <service>/*/pause_mission</service>
            <service>/*/plan_mission</service>
            <service>/*/remove_robots</service>
            <service>/*/resume_mission</service>
            <service>/*/set_available</service>
            <service>/*/set_charger_available</service>
            <service>/*/get_history</service>
            <service>/*/get_status</service>
          </services>
          <actions execute="ALLOW">
            <action>/*/plan</action>
          </actions>
          <actions call="ALLOW" execute="ALLOW">
            <action>/*/execute_task</action>
          </actions>
        </profile>
        <profile ns="/" node="cbm_pop_nav2">
          <topics subscribe="ALLOW">
            <topic>/*tf</topic>
            <topic>/*tf_static</topic>
          </topics>
          <services request="ALLOW">
            <service>/*bt_navigator/get_state</service>
            <service>/*docking_server/get_state</service>
            <service>/*follow_path/_action/cancel_goal</service>
          </services>
          <actions call="ALLOW">
            <action>/*dock_robot</action>
            <action>/*navigate_to_pose</action>
            <action>/*undock_robot</action>
          </actions>
          <!-- The work_action. If yours has another name, put that here. -->
          <actions call="ALLOW" execute="ALLOW">
            <action>/*/do_task</action>
          </actions>
        </profile>
        <xi:include href="any_node.xml"/>
      </profiles>
    </enclave>

    <enclave path="/cbm_pop/operator">
      <!-- Gives orders and watches, but cannot pose as a robot or send one a goal. -->
      <profiles>
        <profile ns="/" node="operator">
          <services request="ALLOW">
            <service>/*/add_tasks</service>
            <service>/*/cancel_tasks</service>
            <service>/*/close_mission</service>
            <service>/*/pause_mission</service>
            <service>/*/plan_mission</service>
            <service>/*/remove_robots</service>
            <service>/*/resume_mission</service>
            <service>/*/set_available</service>
            <service>/*/set_charger_available</service>
            <service>/*/describe_parameters</service>
            <service>/*/get_parameter_types</service>
            <service>/*/get_parameters</service>
            <service>/*/get_type_description</service>
            <service>/*/list_parameters</service>
            <service>/*/set_parameters</service>
            <service>/*/set_parameters_atomically</service>
          </services>
          <actions call="ALLOW">
            <action>/*/plan</action>
          </actions>
          <services request="ALLOW" reply="ALLOW">
            <service>/greenhouse_mission/new_day</service>
            <service>/greenhouse_mission/send_mission</service>
          </services>
        </profile>
        <xi:include href="watching.xml"/>
        <xi:include href="any_node.xml"/>
      </profiles>
    </enclave>

    <enclave path="/cbm_pop/viewer">
      <!-- Only watches. -->
      <profiles>
        <xi:include href="watching.xml"/>
        <xi:include href="any_node.xml"/>
      </profiles>
    </enclave>
  </enclaves>
</policy>
