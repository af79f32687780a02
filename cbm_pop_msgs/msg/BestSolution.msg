# An agent's best routes, shared on /cbm_pop/best_solution. It has no score: a receiver evaluates it.

string mission_id
uint64 round_id  # Fixes the team and the tasks that the indices refer to
string sender  # The robot whose agent found it
uint16[] route_lengths  # One for each robot of the round's team, and then one for each slot of a resource
uint16[] tasks  # Task indices, route after route
