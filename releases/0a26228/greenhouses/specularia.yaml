# The greenhouse and the day of the CBM-pop paper. The paper gives no dimensions, speeds,
# durations or procedures; these are plausible ones, in metres and seconds.
format: 1
name: specularia

tables:  # numbered from 1; a position is the table's centre
  - {position: [-3.3, 3.5], rows: 5, columns: 2, aisle: right}
  - {position: [3.3, 3.5], rows: 5, columns: 2, aisle: left}
buffer: {position: [0, 3.5], places: 14}
workspace: {position: [0, -1], slots: 4}

handling_time: 3  # to lift a plant, or to set it down
tool_change: 10

robots:
  - {name: ugv1, position: [-3.3, 0], speed: 0.5, skills: [carry]}
  - {name: ugv2, position: [2.5, 0], speed: 0.5, skills: [carry]}
  - {name: ugv3, position: [3.5, 0], speed: 0.5, skills: [carry]}
  - {name: arm, skills: [tend]}

groups:  # a plant is [table, row, column]; duration is for each plant
  - {name: A, procedure: prune, duration: 12, plants: [[1, 0, 1], [1, 2, 0], [1, 3, 0]]}
  - {name: B, procedure: pollinate, duration: 10, plants: [[1, 1, 0], [2, 1, 1]]}
  - {name: C, procedure: spray, duration: 6, plants: [[1, 4, 1], [2, 0, 1], [2, 2, 0]]}
