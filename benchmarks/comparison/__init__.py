"""Private: the parts of compare.py. A suite is a function from a `Bench` to a section of Markdown."""
