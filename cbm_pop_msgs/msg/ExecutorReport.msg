# Between the nodes only. An executor to its planner node, on /<robot>/executor_report. Numbers that are unknown are -1.

uint64 executor  # Random, and new at every start
uint64 sequence
uint32 ticket  # How many tasks it has ended. An order to start must name this number
uint8 activity  # 0 idle, 1 driving, 2 arrived, 3 working
bool drives_ahead
string mission_id  # Of its latest goal
string task
float64 elapsed  # Real s that the goal has taken
float64 time_left  # s of mission time
float64[] position  # m
float64 battery
TaskOutcome[] outcomes  # The last one of each recent mission
