# Between the nodes only. All that the coalition must agree on about a mission.
# It goes on /cbm_pop/ledger, or reliably on /cbm_pop/mission when it carries the mission or the plan.

string mission_id
uint64 ballot
uint32 serial
Options options
float64 speedup
uint64 founded  # Orders missions
string[] voter_names
uint64[] voter_nodes
string[] former_names  # The voters of the version before
uint64[] former_nodes
string[] team  # The robots that the latest round plans for
string[] out  # The robots that were taken out
string cause  # Why the latest round began
bool cancelled
bool started  # Whether the execution has begun
float64 time  # s of mission time when this was sent

uint64 round_id  # 0 if no round is open
float64 round_time_limit  # s, or 0
float64 round_time_left  # s when this was sent
RobotState[] round_robots
float64 round_opened  # s of mission time

TaskRecords records

uint64 changes  # How many changes were ever made
string[] receipt_ids  # The latest of them
string[] receipt_errors

uint64 brief_id
bool listed  # Whether the mission named its team
uint8[] brief  # A Mission, serialised and compressed with zlib. Empty if the receivers have it

uint64 decision_id  # 0 before the first plan
uint32 revision
uint64 decided  # Orders plans, across missions
uint8[] decision  # A Plan, serialised and compressed with zlib. Empty if the receivers have it
BestSolution[] front  # Sent with the decision
