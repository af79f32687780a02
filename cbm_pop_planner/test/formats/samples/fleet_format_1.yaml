# Later versions must go on reading this file: do not edit it.
format: 1
site: another program's key
robots:
  - {name: rover, position: [1, 2], speed: 0.5, skills: [carry]}
  - {name: arm}
