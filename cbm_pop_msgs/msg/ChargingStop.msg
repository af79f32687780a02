# One stop at a charger in a robot's schedule.

string charger
float64 start  # s from the mission's start
float64 finish  # s from the mission's start
float64 energy  # What the battery gains
uint32 tasks_before  # How many of the schedule's tasks come before it
