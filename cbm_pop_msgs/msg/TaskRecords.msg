# Between the nodes only. What has happened to tasks. The lists have one entry for each such task.

string[] task
uint8[] state  # 0 running, 1 done, 2 failed, 3 lost, 4 cancelled
string[] robot
uint64[] executor
uint32[] ticket
uint16[] failures
float64[] start  # s of mission time
float64[] finish
string[] detail
