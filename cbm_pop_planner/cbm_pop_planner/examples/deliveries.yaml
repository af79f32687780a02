# A `load` stays aboard until a task `delivers` it. The cart can carry two of the three crates at once.
name: deliveries
places: {dock: [0, 0], line_1: [20, 10], line_2: [24, -4]}
robots:
  - {name: cart, position: dock, end_position: dock, payload: 20}
tasks:
  - {name: get_bolts, position: [4, 6], duration: 10, load: 8}
  - {name: get_gears, position: [8, 2], duration: 10, load: 12}
  - {name: get_belts, position: [12, -5], duration: 10, load: 9}
  - {name: put_bolts, position: line_1, duration: 5, delivers: get_bolts}
  - {name: put_gears, position: line_1, duration: 5, delivers: get_gears}
  - {name: put_belts, position: line_2, duration: 5, delivers: get_belts}
