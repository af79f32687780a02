# A drone looks at a crate, and then a rover fetches it. Units are metres and seconds.
name: inspection
robots:
  - {name: rover, position: [0, 0], speed: 0.5, skills: [carry], capacity: 200}
  - {name: drone, position: [5, 0, 1], speed: 2.0, skills: [inspect], end_position: [5, 0, 1]}
tasks:
  - {name: look, position: [20, 4, 2], duration: 15, requires: [inspect]}
  - {name: fetch, position: [20, 4], end_position: [0, 0], duration: 8, energy: 3, requires: [carry], after: [look]}
