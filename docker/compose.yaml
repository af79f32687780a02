# The greenhouse, with one container for each robot. From the repository's root:
#   docker compose -f docker/compose.yaml up --build
#   docker compose -f docker/compose.yaml --profile rviz up --build   # with RViz 2, on an X11 desktop
# EXECUTION=simulated also carries the plan out, through executors and simulated robots.
x-node: &node
  build:
    context: ..
    dockerfile: docker/Dockerfile
    args:
      BASE: ${BASE:-ros:jazzy-ros-base}
  init: true
  stop_signal: SIGINT

x-robot: &robot
  <<: *node
  command:
    - bash
    - -c
    - >-
      exec ros2 launch cbm_pop_bringup robot.launch.py robot:=$$HOSTNAME
      fleet_file:=greenhouse_sim/greenhouse_sim/examples/specularia.yaml
      execution:=${EXECUTION:-none} speedup:=5

services:
  ugv1: {<<: *robot, hostname: ugv1}
  ugv2: {<<: *robot, hostname: ugv2}
  ugv3: {<<: *robot, hostname: ugv3}
  arm: {<<: *robot, hostname: arm}

  greenhouse:
    <<: *node
    command: >-
      ros2 launch cbm_pop_bringup greenhouse.launch.py robots:=false rviz:=false
      execution:=${EXECUTION:-none} speedup:=5

  rviz:
    <<: *node
    profiles: [rviz]
    build:
      context: ..
      dockerfile: docker/Dockerfile
      args:
        EXTRA_PACKAGES: ros-jazzy-rviz2
    command: rviz2 -d cbm_pop_bringup/rviz/greenhouse.rviz
    environment:
      DISPLAY: ${DISPLAY:-:0}
      QT_X11_NO_MITSHM: "1"
    volumes:
      - /tmp/.X11-unix:/tmp/.X11-unix:ro

networks:
  default:
    internal: true  # DDS discovery stays between these containers
