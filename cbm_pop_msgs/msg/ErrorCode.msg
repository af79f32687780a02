# The values of every error_code field. The error_msg beside it gives the names and numbers.

uint16 NONE=0  # There is a plan. It may still have unassigned tasks
uint16 INVALID_REQUEST=1  # Correct the place that error_msg names
uint16 MISSING_ROBOT=2  # A robot of the team has no planner node, or no executor. Start it, or leave it out
uint16 DUPLICATE_ROBOT=3  # Two nodes claim one robot's name. Stop or rename one
uint16 UNKNOWN_MISSION=4  # No node remembers that mission id. Send the mission itself
uint16 NO_QUORUM=5  # This node is cut off from most of the team. Ask another robot, with the same ids
uint16 CANCELLED=6  # The action goal was cancelled before a plan was agreed
uint16 BUSY=7  # Too many requests are waiting. Ask again later
uint16 INTERNAL=8  # A fault in the planner. The node's log has the details
