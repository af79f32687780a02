# What has become of one task.

uint8 WAITING=0
uint8 RUNNING=1
uint8 DONE=2
uint8 NOT_DONE=3

string name
uint8 state
string robot  # Who has it, or is planned to. Empty if NOT_DONE
float64 start  # s of mission time: planned while WAITING, and real from then on
float64 finish  # s of mission time: expected until DONE, and then real
uint16 failures  # How often it was reported failed
string reason  # If NOT_DONE: as in Unassigned, passed_over for an option, or no_quorum if the publisher has long been cut off
string detail

string waits_for  # If WAITING: why it has not started, in a few words
float64 overdue 0.0  # If RUNNING and far past its planned time: by how many s of mission time. Otherwise 0
float64 late 0.0  # s by which it finished, or is expected to finish, after its due time
