# The warehouse of `make warehouse`: its map, its places, its chargers and its robots. See docs/warehouse.md.
maps:
  floor: {grid: floor.yaml, radius: 0.3}

places:
  bay_1: {x: 1.2, y: 2, yaw: 0}
  bay_2: {x: 1.2, y: 4, yaw: 0}
  bay_3: {x: 1.2, y: 6, yaw: 0}
  bench_1: {x: 9.2, y: 1.9, yaw: -1.57}
  bench_2: {x: 14.2, y: 1.9, yaw: -1.57}
  bench_3: {x: 19.2, y: 1.9, yaw: -1.57}
  # The shelves, by row and number. The robot stands in the aisle and faces the rack.
  a1: {x: 7, y: 4, yaw: 1.57}
  a2: {x: 9.5, y: 4, yaw: 1.57}
  a3: {x: 12, y: 4, yaw: 1.57}
  a4: {x: 16, y: 4, yaw: 1.57}
  a5: {x: 18.5, y: 4, yaw: 1.57}
  a6: {x: 21, y: 4, yaw: 1.57}
  b1: {x: 7, y: 6.8, yaw: 1.57}
  b2: {x: 9.5, y: 6.8, yaw: 1.57}
  b3: {x: 12, y: 6.8, yaw: 1.57}
  b4: {x: 16, y: 6.8, yaw: 1.57}
  b5: {x: 18.5, y: 6.8, yaw: 1.57}
  b6: {x: 21, y: 6.8, yaw: 1.57}
  c1: {x: 7, y: 9.6, yaw: 1.57}
  c2: {x: 9.5, y: 9.6, yaw: 1.57}
  c3: {x: 12, y: 9.6, yaw: 1.57}
  c4: {x: 16, y: 9.6, yaw: 1.57}
  c5: {x: 18.5, y: 9.6, yaw: 1.57}
  c6: {x: 21, y: 9.6, yaw: 1.57}
  d1: {x: 7, y: 12.2, yaw: 1.57}
  d2: {x: 9.5, y: 12.2, yaw: 1.57}
  d3: {x: 12, y: 12.2, yaw: 1.57}
  d4: {x: 16, y: 12.2, yaw: 1.57}
  d5: {x: 18.5, y: 12.2, yaw: 1.57}
  d6: {x: 21, y: 12.2, yaw: 1.57}

chargers:  # two plugs for three robots
  - {name: west, position: {x: 0.8, y: 8, yaw: 3.14}, rate: 2}
  - {name: east, position: {x: 23.2, y: 4, yaw: 0}, rate: 2}

# The batteries are small, so that a shift of minutes needs several charges.
robots:
  - name: picker_1
    position: bay_1
    end_position: bay_1
    map: floor
    speed: 1
    time_per_leg: 3
    skills: [pick]
    payload: 6
    capacity: 100
    battery: 80
    reserve: 15
    energy_per_meter: 0.5
  - name: picker_2
    position: bay_2
    end_position: bay_2
    map: floor
    speed: 1
    time_per_leg: 3
    skills: [pick]
    payload: 6
    capacity: 100
    battery: 60
    reserve: 15
    energy_per_meter: 0.5
  - name: checker
    position: bay_3
    end_position: bay_3
    map: floor
    speed: 0.8
    time_per_leg: 3
    skills: [count]
    capacity: 100
    battery: 50
    reserve: 15
    energy_per_meter: 0.4
