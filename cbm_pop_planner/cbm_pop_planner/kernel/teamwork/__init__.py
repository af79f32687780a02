"""Private: the kernel for missions with groups, options, gaps or resources.

The rest of the kernel sees such a mission with no times at all, and keeps its routes, costs and energy as usual. These
modules add the timing graph, the slots, and the insertion that knows both. Other missions never run them.
"""
