# What an agent has learned, shared on /cbm_pop/weight_matrix: a row for each state, a column for each operator.

string mission_id
uint64 round_id
string sender  # The robot whose agent learned it
uint16 columns
float32[] weights  # Row after row
