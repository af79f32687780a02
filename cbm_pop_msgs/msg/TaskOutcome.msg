# Between the nodes only. How a task ended.

string mission_id
string task
uint32 ticket
bool succeeded
string detail
