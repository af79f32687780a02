# Between the nodes only. A planner node to its executor, on /<robot>/executor_order.

uint64 executor
uint32 ticket
string mission_id
Task[<=1] task  # What is next. Empty: nothing is
bool start  # Whether a quorum has recorded that the task is in this executor's hands
uint16 failures
float64 drive_time  # s of mission time
float64 work_time
float64 drive_energy
float64 work_energy
