# How to plan a mission, and whether to carry it out.

float64 time_limit 0.0  # s, used in full unless the plan is proven best. 0: until the search stops improving
uint32 seed 0

bool execute false  # Have the robots' executor nodes carry the plan out
uint8 max_retries 1  # How often a task that was reported failed is tried again

# Whether a task that was in the hands of a lost robot may go to another one.
# The lost robot may have done it, so set this only if doing a task twice is harmless.
bool retry_lost false

# A standing mission: it may start with no tasks, stays open when its work is done, and ends through close_mission.
# It needs execute.
bool open false

# s of mission time that a task may run past its planned time. Then its goal is cancelled, and counts as failed. 0: no limit
float64 task_timeout 0.0
