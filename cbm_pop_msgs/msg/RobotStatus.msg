# What one robot is doing.

uint8 IDLE=0  # Waiting for a predecessor, or out of work
uint8 DRIVING=1  # On its way to its next task, a charger or its end position
uint8 WORKING=2
uint8 OUT=3  # Taken out through set_available, or by itself after failing task after task
uint8 LOST=4  # Its planner node or its executor is silent
uint8 CHARGING=5  # It has a charging goal, and holds a plug

string name
uint8 state
string task  # The task that it works on, drives to or waits for. Empty if there is none
float64 since  # s of mission time at which it began DRIVING, WORKING or CHARGING
float64[] position  # m, as last reported. Empty if it never was
float64 battery -1.0  # The energy left, as last reported. -1 if it never was
string detail  # Why it is OUT or LOST, or gets no work. Empty if all is well

string charger  # The one that it charges at, drives to or waits for. Empty if there is none
float64 target_level -1.0  # If CHARGING: the energy at which it stops. Otherwise -1
float64 drain 1.0  # The energy that it has been seen to use, as a multiple of the stated

string[] aboard  # The tasks whose loads it has on board
float64 load 0.0  # The sum of those loads
