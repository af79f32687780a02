# Glue dries and paint sets. As a map, `after` gives the time to wait after each task.
name: gaps
robots:
  - {name: fitter, position: [0, 0]}
tasks:
  - {name: glue, position: [4, 0], duration: 20}
  - {name: paint, position: [4, 3], duration: 30}
  - {name: tidy, position: [0, 3], duration: 40}
  - {name: assemble, position: [6, 2], duration: 15, after: {glue: 2 min, paint: 45}}
