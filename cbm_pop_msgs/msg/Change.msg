# Between the nodes only. A request to change a mission, on its way to the leader on /cbm_pop/change.

string mission_id
string request_id
uint64 base  # The ledger's count of changes when it was asked
Task[] add
Robot[] robots
string[] cancel
bool cancel_all
string[] take_out
string[] put_back
bool abandon  # Stop the first round, and agree on no plan
