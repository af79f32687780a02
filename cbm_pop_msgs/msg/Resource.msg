# Something that only so many tasks can use at once, such as a lift or a bench.

string name
uint32 slots 1
