"""Private: the kernel for missions with chargers, loads, priorities or due times, whatever else they have.

The rest of the kernel sees such a mission with no times and no limits, and keeps the order of its tasks. These modules
keep each route once more, as an array with its charging stops. A solution here breaks no limit: it leaves tasks out
instead. Other missions never run this code.
"""
