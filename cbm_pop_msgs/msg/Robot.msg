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

# A named place will do for a position: leave the position empty, and the planners fill it in from the mission's places.
string place
bool has_yaw
float64 yaw  # rad: the heading at position. Read only if has_yaw
string end_place
bool has_end_yaw
float64 end_yaw  # rad: the heading at end_position. Read only if has_end_yaw

string map  # The name of one of the mission's maps. Empty: straight lines
float64 time_per_leg 0.0  # s that each drive takes beyond its length over the speed

float64 battery -1.0  # The energy that it starts with. NONE: its capacity
float64 reserve 0.0  # The battery never goes below this
float64 payload -1.0  # The most load aboard. NONE: unlimited
