# One robot's tasks in order. The three lists have the same length.

string robot
string[] tasks
float64[] starts  # s from the mission's start
float64[] finishes  # s from the mission's start

ChargingStop[] charging_stops  # In order. They are not among the tasks
