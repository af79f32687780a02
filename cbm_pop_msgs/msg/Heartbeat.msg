# Between the nodes only. A planner node's sign of life, on /cbm_pop/heartbeat.

uint64 node  # Random, and new at every start
string name  # Its robot
string address  # Its namespace
uint64 sequence
uint64[] hears  # The nodes whose heartbeats and robots it has
Robot[<=1] robot  # Sent until every peer has it
ExecutorReport[<=1] report  # Its executor's latest, if that is alive
Standing[] standings
