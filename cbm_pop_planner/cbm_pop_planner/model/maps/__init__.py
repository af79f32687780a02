"""Ways of getting about. Each map gives the metres between two positions, and a path to draw."""

from cbm_pop_planner.model.maps.base import Map
from cbm_pop_planner.model.maps.decoding import map_from_bytes
from cbm_pop_planner.model.maps.graph import GraphMap
from cbm_pop_planner.model.maps.grid import GridMap
from cbm_pop_planner.model.maps.limits import check_location_count
from cbm_pop_planner.model.maps.table import TableMap

__all__ = ["GraphMap", "GridMap", "Map", "TableMap", "check_location_count", "map_from_bytes"]
