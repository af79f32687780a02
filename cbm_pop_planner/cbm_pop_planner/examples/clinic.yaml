# Two carts and a drone in a clinic, with named places. The carts go round the walls of clinic_map.yaml.
name: clinic
places:
  dock: {x: 1.5, y: 6, yaw: 0}
  pharmacy: {x: 3, y: 10, yaw: 1.57}
  lab: {x: 3, y: 2, yaw: -1.57}
  ward_1: [10, 10]
  ward_2: [17, 10]
  store: [10, 2]
  laundry: [17, 2]
maps:
  floor: {grid: clinic_map.yaml, radius: 0.3}
robots:
  - {name: cart_1, position: dock, end_position: dock, map: floor, speed: 0.8, time_per_leg: 3 s, skills: [carry]}
  - {name: cart_2, position: dock, end_position: dock, map: floor, speed: 0.6, time_per_leg: 3 s, skills: [carry]}
  - {name: drone, position: dock, speed: 2, skills: [count]}  # no map: it flies straight, over the partitions
tasks:
  - {name: count_stock, position: store, duration: 1 min, requires: [count]}
  - {name: drugs_1, position: pharmacy, end_position: ward_1, duration: 20, requires: [carry], parameters: {tray: 007}}
  - {name: drugs_2, position: pharmacy, end_position: ward_2, duration: 20, requires: [carry], parameters: {tray: 012}}
  - {name: samples, position: ward_2, end_position: lab, duration: 15, requires: [carry], deadline: 2 min}
  - {name: linen, position: ward_1, end_position: laundry, duration: 30, requires: [carry]}
  - {name: gloves, position: store, end_position: ward_1, duration: 10, requires: [carry], after: [count_stock]}
