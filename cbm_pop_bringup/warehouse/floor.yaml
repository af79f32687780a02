# A warehouse of 24 by 14 m, as a Nav2 map_server file.
image: floor.png
mode: trinary
resolution: 0.05
origin: [0.0, 0.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
