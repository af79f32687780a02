<?xml version="1.0" encoding="UTF-8"?>
<!-- For FASTRTPS_DEFAULT_PROFILES_FILE. Large messages leave in datagrams that fit one packet, so a lost packet is
     resent alone. Datagrams of any size are still received, so machines with and without this file work together. -->
<profiles xmlns="http://www.eprosima.com">
  <data_writer profile_name="small_datagrams" is_default_profile="true">
    <!-- Not on the participant: under SROS 2, rmw_fastrtps replaces the participant's properties. -->
    <propertiesPolicy>
      <properties>
        <property>
          <name>fastdds.max_message_size</name>
          <value>1400</value>
        </property>
      </properties>
    </propertiesPolicy>
  </data_writer>
</profiles>
