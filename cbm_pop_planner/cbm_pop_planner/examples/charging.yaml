# The round is longer than a battery, and the two rovers share one plug. The planner adds the charging stops.
name: charging
places: {dock: [0, 0]}
chargers:
  - {name: wall, position: [20, 5], rate: 0.5}
robots:
  - {name: rover_1, position: dock, capacity: 40, battery: 25, reserve: 5, energy_per_meter: 0.4}
  - {name: rover_2, position: dock, capacity: 40, battery: 18, reserve: 5, energy_per_meter: 0.4}
tasks:
  - {name: gate, position: [10, -6], duration: 20, energy: 4}
  - {name: pump, position: [8, 14], duration: 30, energy: 6}
  - {name: tank, position: [30, 20], duration: 30, energy: 6}
  - {name: mast, position: [42, 12], duration: 20, energy: 4}
  - {name: shed, position: [40, -8], duration: 25, energy: 5}
  - {name: fence, position: [28, -12], duration: 20, energy: 4}
