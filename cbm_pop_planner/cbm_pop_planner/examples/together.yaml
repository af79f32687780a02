# Two robots lift one beam. Tasks with the same `together` start at the same moment, each on a robot of its own.
name: together
robots:
  - {name: left, position: [0, 0], skills: [lift]}
  - {name: right, position: [12, 0], speed: 0.5, skills: [lift]}
  - {name: welder, position: [6, 10], skills: [weld]}
tasks:
  - {name: sweep, position: [2, 4], duration: 8}
  - {name: near_end, position: [4, 6], duration: 20, requires: [lift], together: beam}
  - {name: far_end, position: [8, 6], duration: 20, requires: [lift], together: beam}
  - {name: weld, position: [6, 7], duration: 15, requires: [weld], after: [beam]}  # waits for the whole group
