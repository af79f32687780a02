# Who does what and when.

string mission  # The mission's name
float64 makespan  # s until the last robot is done
float64 cost
Schedule[] schedules  # One for each robot
Unassigned[] unassigned
Alternative[] front  # From fastest to cheapest. Only in the answer with the first plan of a mission that is not executed
