# Who uses one resource now.

string name
uint32 slots
string[] holders  # The tasks that hold a slot each
