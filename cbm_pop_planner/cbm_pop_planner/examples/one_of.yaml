# Either bin will do. Of the tasks with the same `one_of`, the planner picks exactly one.
name: one_of
robots:
  - {name: cart, position: [0, 0], end_position: [0, 0]}
tasks:
  - {name: collect, position: [10, 0], duration: 10}
  - {name: north_bin, position: [10, 12], duration: 5, one_of: dump, after: [collect]}
  - {name: south_bin, position: [4, -3], duration: 5, one_of: dump, after: [collect]}
  - {name: rinse, position: [1, 2], duration: 10, after: [dump]}  # waits for whichever is picked
