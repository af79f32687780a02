# Finishing after `due` is allowed, and costs `late_cost` a second. One of the two must be late: the cheaper one is.
name: due
objective: cost
robots:
  - {name: courier, position: [0, 0]}
tasks:
  - {name: samples, position: [20, 0], duration: 10, due: 40, late_cost: 5}
  - {name: post, position: [-10, 0], duration: 10, due: 40}
  - {name: linen, position: [-15, 5], duration: 10}
