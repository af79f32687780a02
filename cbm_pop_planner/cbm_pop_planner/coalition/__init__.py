"""Private: the protocol between planner nodes, as state machines. Messages and a clock go in; messages come out."""
