#!/usr/bin/env bash
# Runs a command with the image's ROS 2, if it has one, and with the workspace, once that is built.
set -e
workspace=$(dirname "$0")/..

if [ -n "${ROS_DISTRO:-}" ]; then
    source "/opt/ros/$ROS_DISTRO/setup.bash"
fi
if [ -d "$workspace/install" ]; then
    source "$workspace/env.sh"
fi
exec "$@"
