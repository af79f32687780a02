# What one robot is doing.

uint8 IDLE=0  # Waiting for a predecessor, or out of work
uint8 DRIVING=1  # On its way to its next task, or to its end position
uint8 WORKING=2
uint8 OUT=3  # Taken out through set_available, or by itself after failing task after task
uint8 LOST=4  # Its planner node or its executor is silent

string name
uint8 state
string task  # The task that it works on, drives to or waits for. Empty if there is none
float64 since  # s of mission time at which it began DRIVING or WORKING
float64[] position  # m, as last reported. Empty if it never was
float64 battery -1.0  # The energy left, as last reported. -1 if it never was
string detail  # Why it is OUT or LOST, or gets no work. Empty if all is well
