# Who uses one charger.

string name
uint16 slots
bool available true  # False once it is taken out through set_charger_available, or has failed with two robots in a row
string[] robots  # Those that hold a plug
string[] waiting  # Those whose next step is a stop there
string detail  # Why it is out or avoided. Empty if all is well
