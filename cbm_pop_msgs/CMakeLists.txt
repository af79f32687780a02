cmake_minimum_required(VERSION 3.20)
project(cbm_pop_msgs)

# The nodes use parts of rclpy that older releases lack. Releases are named in alphabetical order.
if(NOT "$ENV{ROS_DISTRO}" STREQUAL "" AND "$ENV{ROS_DISTRO}" STRLESS "jazzy")
  message(FATAL_ERROR "cbm_pop needs ROS 2 Jazzy, and this shell has $ENV{ROS_DISTRO}")
endif()

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces})

# These generated sources are small and share large headers, so they build several times faster as one.
foreach(part generator_py typesupport_c typesupport_cpp typesupport_fastrtps_c typesupport_fastrtps_cpp)
  if(TARGET ${PROJECT_NAME}__rosidl_${part})
    set_target_properties(${PROJECT_NAME}__rosidl_${part} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    if(NOT MSVC)
      target_compile_options(${PROJECT_NAME}__rosidl_${part} PRIVATE -Wno-redundant-decls)
    endif()
  endif()
endforeach()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
