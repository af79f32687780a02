# Between the nodes only. A robot as a round of replanning finds it. Numbers that are unknown are -1.

string name
float64[] position  # m
float64 battery
float64 free_at  # s of mission time
string heading_for  # The task that it is driving to, or waiting at
float64 driven  # s that it has spent on that way
