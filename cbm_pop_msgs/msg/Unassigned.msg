# A task that is not in the plan.

string task

# no_capable_robot, unreachable, over_capacity, over_payload, out_of_range, time_window, predecessor_unassigned,
# group_unassigned, pair_unassigned, lower_priority or no_room.
# After replanning also cancelled, failed, robot_lost, slot_held, load_stranded or passed_over.
string reason
string detail  # A sentence with the numbers
