# ROS 2 keeps a package's programs in lib/<package>; this lets users type cbm-pop without `ros2 run`.
export PATH="$COLCON_CURRENT_PREFIX/lib/cbm_pop_planner:$PATH"
