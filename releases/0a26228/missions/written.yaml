format: 1
name: "Gewächshaus"
objective: 0.25
robots:
  - {name: rover, position: [0, 0], end_position: [1, 2, 3], speed: 0.5, cost_per_meter: 2, energy_per_meter: 0.1, capacity: 1000, skills: [carry, "no"], available_at: 4, deadline: 900}
  - {name: arm, setup_time: [[1, 2], [null, 3], [4, null]], setup_cost: [[5, 6], [0, 7], [8, 0]]}
tasks:
  - {name: "007", position: [20, 4, 2], end_position: [3, 4], duration: {rover: 15, arm: 2.5}, energy: 3, cost: {rover: 1}, earliest_start: 10, deadline: 800}
  - {name: "1.10", position: [-5, 0.5], requires: ["no"], after: ["007"]}
