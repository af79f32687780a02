# Between the nodes only. Every message of their protocol travels in one of these.
# Its fields never change, so that a node of any release can name a node of any other.

uint16 protocol  # The version of the protocol. A node reads the body only if it speaks the same
uint64 node  # The planner node that sent it, or 0 between a planner and its executor
string robot  # That node's robot
uint8[] body
