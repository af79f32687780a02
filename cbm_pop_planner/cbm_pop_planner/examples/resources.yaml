# Three carts share one scale and two loading bays. A task holds a slot of what it `uses` from its start to its finish.
name: resources
places: {dock: [0, 0], scale: [6, 0], bays: [6, 8]}
resources: {scale: 1, bay: 2}
robots:
  - {name: cart_1, position: dock}
  - {name: cart_2, position: dock}
  - {name: cart_3, position: dock}
tasks:
  - {name: weigh_a, position: scale, duration: 10, uses: [scale]}
  - {name: weigh_b, position: scale, duration: 10, uses: [scale]}
  - {name: weigh_c, position: scale, duration: 10, uses: [scale]}
  - {name: load_a, position: bays, duration: 30, uses: [bay], after: [weigh_a]}
  - {name: load_b, position: bays, duration: 30, uses: [bay], after: [weigh_b]}
  - {name: load_c, position: bays, duration: 30, uses: [bay], after: [weigh_c]}
