# One member of the team. The fields are the mission file's robot keys.

float64 NONE=-1.0  # Stands for a value that is not given

string name
float64[] position  # m: x, y and perhaps z. Empty: it never travels
float64[] end_position  # m: where it must end. Empty: the route is open
float64 speed 1.0  # m/s
float64 cost_per_meter 1.0
float64 energy_per_meter 0.0
float64 capacity -1.0  # The energy in its battery. NONE: unlimited
string[] skills
float64 available_at 0.0  # s from the mission's start
float64 deadline -1.0  # s from the mission's start, or NONE

# For n tasks, n+1 rows of n entries, row after row. Row 0 is from the robot's start.
# Infinity means impossible. Empty: straight lines.
float64[] setup_time  # s
float64[] setup_cost
