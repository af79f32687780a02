# Between the nodes only. Which version of a mission's ledger a node holds.

string mission_id
bool active  # False if it speaks only because a peer does
uint64 promised  # The highest ballot that it has seen
uint64 ballot  # With serial, the version that it holds. Both are 0 if it holds none
uint32 serial
bool agreed  # Whether it knows that a quorum has that version
uint64 brief_id
uint64 decision_id
uint64 searched  # The last round in which its agent has finished. 1 if it means to write the first version
