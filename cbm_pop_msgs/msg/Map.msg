# A way of getting about, with all that is needed to measure on it. It has a table or content, not both.

string name

# A table over n of the mission's places: n rows of n entries, row after row, from the row's place to the column's.
string[] places
float64[] meters  # Infinity means no way

# A grid or a route graph, compressed. mission_to_msg makes it from the files that a mission names.
uint8[] content
