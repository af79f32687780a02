# Not everything fits before the robot's deadline, so the plan with the greatest sum of priorities wins.
name: priorities
robots:
  - {name: rover, position: [0, 0], end_position: [0, 0], deadline: 2 min}
tasks:
  - {name: leak, position: [30, 0], duration: 30, priority: 5}
  - {name: gauge, position: [15, 4], duration: 20, priority: 2}
  - {name: dust, position: [-5, 5], duration: 20}
  - {name: bins, position: [-8, -4], duration: 20}
