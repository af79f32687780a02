"""Nav2's map files: `map_server` grids and GeoJSON route graphs."""

from cbm_pop_planner.formats.graph_file import read_graph, write_graph
from cbm_pop_planner.formats.grid_file import read_grid, write_grid

__all__ = ["read_graph", "read_grid", "write_graph", "write_grid"]
