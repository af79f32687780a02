# The plan that the coalition agreed on last. Latched on /cbm_pop/plan.

string mission_id
uint32 revision  # 1 for the mission's first plan, and one more for each replan
bool execute  # Whether the executors carry it out. If so, /cbm_pop/status follows what happens
Mission mission  # With the team's robots, and with the tasks added since
Plan plan
