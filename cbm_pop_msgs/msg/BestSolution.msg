# An agent's best routes, shared on /cbm_pop/best_solution. It has no score: a receiver evaluates it.

string mission_id
uint64 round_id  # Fixes the team and the tasks that the indices refer to
string sender  # The robot whose agent found it
uint16[] route_lengths  # One for each robot of the round's team, and then one for each slot of a resource or a charger
uint16[] tasks  # Task indices, route after route

# The charging stops, as a pair of lists. With n tasks in the round, the index n + k in a route is the k-th of them.
uint16[] chargers  # Indices of the round's chargers
float64[] energies
