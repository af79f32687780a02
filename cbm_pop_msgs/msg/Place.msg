# A position with a name.

string name
float64[] position  # m: x, y and perhaps z
bool has_yaw
float64 yaw  # rad: the heading there. Read only if has_yaw
