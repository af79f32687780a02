# One point of the Pareto front.

float64 makespan  # s
float64 cost
Schedule[] schedules
