# One entry of a mission's history: a try at a task that has ended, or a task that was given up without one.

string task
string robot  # Empty if the task never started
string outcome  # done, failed, lost or cancelled; or as in Unassigned, for a task that was given up
float64 start -1.0  # s of mission time. -1 if it never started
float64 finish  # s of mission time at which it ended
float64 planned_start -1.0  # s of mission time, by the plan that was in force when it started. -1 if there was none
float64 planned_finish -1.0
string detail

string charger  # For a charging stop, whose task is empty
float64 energy 0.0  # What the battery gained there
