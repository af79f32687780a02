# A team with no tasks: cbm-pop solve rounds.csv --fleet fleet.yaml
robots:
  - {name: rover_1, position: [0, 0], speed: 0.8, skills: [sample, carry], capacity: 40}
  - {name: rover_2, position: [0, 3], speed: 0.6, cost_per_meter: 0.7, skills: [sample, carry], capacity: 60}
  - {name: drone, position: [2, 0, 0], end_position: [2, 0, 0], speed: 4, cost_per_meter: 0.4, skills: [survey]}
