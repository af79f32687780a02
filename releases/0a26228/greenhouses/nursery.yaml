# Four deep tables and five UGVs. Seedlings outnumber the slots, [1, 2, 2] is in two groups,
# and the two groups on table 4 stand in each other's way.
format: 1
name: nursery

tables:
  - {position: [-3.8, 8], rows: 6, columns: 3, aisle: right}
  - {position: [3.8, 8], rows: 6, columns: 3, aisle: left}
  - {position: [-4.1, 3.2], rows: 5, columns: 4, aisle: right}
  - {position: [4.1, 3.2], rows: 5, columns: 4, aisle: left}
buffer: {position: [0, 5.8], places: 28}
workspace: {position: [0, -1], slots: 4}

robots:
  - {name: ugv1, position: [-4.5, 0], speed: 0.5, skills: [carry]}
  - {name: ugv2, position: [-3.5, 0], speed: 0.5, skills: [carry]}
  - {name: ugv3, position: [2.5, 0], speed: 0.5, skills: [carry]}
  - {name: ugv4, position: [3.5, 0], speed: 0.8, skills: [carry]}
  - {name: ugv5, position: [4.5, 0], speed: 0.8, skills: [carry]}
  - {name: arm, skills: [tend]}

groups:
  - name: seedlings
    procedure: water
    duration: 4
    plants: [[1, 0, 2], [1, 0, 1], [1, 2, 2], [2, 1, 0], [2, 1, 2], [3, 0, 1]]
  - {name: tomatoes, procedure: prune, duration: 15, plants: [[1, 2, 2], [4, 0, 0], [4, 3, 2]]}
  - {name: peppers, procedure: pollinate, duration: 10, plants: [[4, 0, 2], [4, 3, 0], [3, 4, 0]]}
