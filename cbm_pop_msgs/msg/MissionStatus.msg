# The progress of a whole mission. Latched on /cbm_pop/status.

uint8 PLANNING=0  # A round of search is under way
uint8 PLANNED=1  # A plan is agreed, and the mission is not one to execute
uint8 QUEUED=2  # It waits for an earlier mission that has some of its robots
uint8 EXECUTING=3  # Also a standing mission that waits for work
uint8 FINISHED=4  # Every task is DONE or NOT_DONE
uint8 CUT_OFF=5  # The publisher's side of the network has no quorum, and starts nothing
uint8 PAUSED=6  # Running tasks go on, and no new one starts until resume_mission

string mission_id
uint32 revision  # Of the plan in force; 0 before the first
uint8 state
string detail  # Why the last round began, or who is missing
float64 time  # s of mission time when this was published. It starts with the execution
float64 speedup 1.0  # Seconds of mission time in one real second
TaskStatus[] tasks  # In the mission's order. Empty before the first plan. A standing mission drops those that ended
RobotStatus[] robots

string mission  # The mission's name
bool open  # A standing mission that has not been closed
uint64 done  # How many tasks are DONE, with those that are no longer in tasks
uint64 not_done  # Likewise for NOT_DONE

ChargerStatus[] chargers
