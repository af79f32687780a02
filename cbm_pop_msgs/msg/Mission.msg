# The problem: tasks, the team, and what a good plan is.

string name "mission"

# "balanced", "makespan", "cost", or "weighted" to minimise makespan^w * cost^(1-w)
string objective "balanced"
float64 makespan_weight 0.5  # w, from 0 to 1. Read only when the objective is "weighted"

Robot[] robots  # The team. Empty: every running planner node brings its own robot
Task[] tasks

# Where the robots come from the running nodes, their fleet files add to these. An entry here wins.
Place[] places
Map[] maps
Resource[] resources
Charger[] chargers
