# One piece of work for one robot. The fields are the mission file's task keys.

float64 NONE=-1.0  # Stands for a value that is not given

string name
float64[] position  # m: x, y and perhaps z. May be empty if no robot that travels can do the task
float64[] end_position  # m: where it leaves the robot. Empty: at position

float64 duration 0.0  # s. NONE: only the robots in duration_robots can do the task
float64 energy 0.0
float64 cost -1.0  # NONE: the same as its energy

string[] requires_skills  # The robot must have them all. This is the file's "requires", a keyword in C++20
string[] after  # Tasks that must finish before this one starts
float64 earliest_start -1.0  # s from the mission's start, or NONE
float64 deadline -1.0  # s from the mission's start: the latest finish, or NONE

# Values that differ by robot, as pairs of lists. A pair that is not empty replaces the single value above.
string[] duration_robots  # A robot that is missing here cannot do the task
float64[] duration_values
string[] energy_robots
float64[] energy_values
string[] cost_robots
float64[] cost_values

# A named place will do for a position: leave the position empty, and the planners fill it in from the mission's places.
string place
bool has_yaw
float64 yaw  # rad: the heading at position. Read only if has_yaw
string end_place
bool has_end_yaw
float64 end_yaw  # rad: the heading at end_position. Read only if has_end_yaw

# Handed to the robot as they were typed, as a pair of lists. The planner does not read them.
string[] parameter_keys
string[] parameter_values

# Tasks that depend on each other. A group's name may stand in after.
string together  # A group whose tasks start at the same moment, each on a robot of its own. Empty: none
string one_of  # A group of which exactly one task is done. Empty: none
string[] uses  # Resources of which it holds one slot from its start to its finish
float64[] after_gaps  # s to wait after each entry of after. Empty: no waits

# Loads and urgency
float64 load 0.0  # Taken aboard. It stays there until a task delivers it, or to the end
string delivers  # The task whose load it sets down, later and on the same robot. Empty: none
float64 priority 1.0  # Where not everything fits, the plan with the greatest sum of these wins
float64 due -1.0  # s from the mission's start, or NONE. Finishing later is allowed, at late_cost
float64 late_cost 1.0  # Added to the plan's cost for each second after due
