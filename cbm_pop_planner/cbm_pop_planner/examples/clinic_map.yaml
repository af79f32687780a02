# The floor of clinic.yaml, 20 by 12 m, as Nav2's map_server reads it.
image: clinic_map.png
resolution: 0.1
origin: [0, 0, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
