# Every key of format 1. Never edit this file: later versions must still open it.
format: 1
name: sample
tables:
  - {position: [-3, 3], rows: 2, columns: 3, aisle: right}
  - {position: {x: 3, y: 3}, rows: 1, columns: 1, aisle: left}
buffer: {position: [0, 3], places: 5}
workspace: {position: [0, -1], slots: 2}
handling_time: 2.5
tool_change: 7
robots:
  - {name: cart, position: [2, 0], speed: 0.4, skills: [carry]}
  - {name: arm, skills: [tend]}
groups:
  - {name: basil, procedure: harvest, duration: 9, plants: [[1, 1, 0], [2, 0, 0]]}
