# Two carts bring boxes to a fixed arm, which packs two orders, while a drone counts the stock.
name: warehouse
objective: balanced
robots:
  - {name: cart_1, position: [0, 0], speed: 1.2, skills: [carry], capacity: 60, energy_per_meter: 0.2}
  - {name: cart_2, position: [0, 4], speed: 0.8, cost_per_meter: 0.6, skills: [carry], capacity: 90, energy_per_meter: 0.2}
  - {name: drone, position: [2, 2, 0], end_position: [2, 2, 0], speed: 3, cost_per_meter: 0.3, skills: [scan], deadline: 300}
  - {name: arm, skills: [pack]}  # no position: it never travels
tasks:
  - {name: scan_aisle_1, position: [10, 4, 2], end_position: [30, 4, 2], duration: 10, energy: 2, requires: [scan]}
  - {name: scan_aisle_2, position: [10, 12, 2], end_position: [30, 12, 2], duration: 10, energy: 2, requires: [scan]}
  - {name: scan_aisle_3, position: [10, 20, 2], end_position: [30, 20, 2], duration: 10, energy: 2, requires: [scan]}

  - {name: fetch_bolts, position: [14, 4], end_position: [4, 10], duration: 6, requires: [carry], after: [scan_aisle_1]}
  - {name: fetch_nuts, position: [26, 4], end_position: [4, 10], duration: 6, requires: [carry], after: [scan_aisle_1]}
  - {name: fetch_motor, position: [22, 12], end_position: [4, 10], duration: {cart_2: 15}, energy: 8}  # too heavy for cart_1
  - {name: fetch_belts, position: [12, 20], end_position: [4, 10], duration: 6, requires: [carry], after: [scan_aisle_3]}
  - {name: fetch_manual, position: [18, 12], end_position: [4, 10], duration: 4, requires: [carry]}

  - {name: pack_order_1, duration: 25, energy: 1, requires: [pack], after: [fetch_bolts, fetch_nuts]}
  - {name: pack_order_2, duration: 40, energy: 1, requires: [pack], after: [fetch_motor, fetch_belts, fetch_manual]}
  - {name: ship_order_1, position: [4, 10], end_position: [0, 24], duration: 5, requires: [carry], after: [pack_order_1], deadline: 180}
  - {name: ship_order_2, position: [4, 10], end_position: [0, 24], duration: 5, requires: [carry], after: [pack_order_2], earliest_start: 150}
