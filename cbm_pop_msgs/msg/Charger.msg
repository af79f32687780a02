# Where robots charge. The fields are the mission file's charger keys.

string name
float64[] position  # m: x, y and perhaps z
float64 rate  # Energy a second, for each robot that charges
uint32 slots 1  # How many robots can charge at once
string[] requires_skills  # A robot must have them all to use it

# A named place will do for a position: leave the position empty, and the planners fill it in from the mission's places.
string place
bool has_yaw
float64 yaw  # rad: the heading at position. Read only if has_yaw
