# One robot's part of the agreed plan. Latched on /<robot>/schedule.

string mission_id
uint32 revision
Schedule schedule  # Empty for a robot outside the team
