"""Nav2's map files. The expected cells follow `loadMapFromFile` of its map_server."""

import json
import math

import numpy as np
import pytest
import yaml
from PIL import Image

from cbm_pop_planner import GraphMap, GridMap, InputError, read_graph, read_grid
from cbm_pop_planner.formats.map_files import write_graph, write_grid

KEYS = {"resolution": 0.5, "origin": [1, 2, 0], "negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
SHADES = np.array([[0, 50, 89, 90, 100, 101, 205, 206, 255]], dtype=np.uint8)


def saved(folder, pixels, name="site.pgm", **keys):
    if isinstance(pixels, bytes):
        (folder / name).write_bytes(pixels)
    else:
        (pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)).save(folder / name)
    path = (folder / name).with_suffix(".yaml")
    path.write_text(yaml.safe_dump({k: v for k, v in {"image": name, **KEYS, **keys}.items() if v is not None}))
    return path


def picture(grid):
    return ["".join(".#?k"[cell] for cell in row) for row in grid.cells[::-1]]


@pytest.mark.parametrize(
    ("keys", "cells"),
    [
        ({}, "###????.."),
        ({"free_thresh": 0.25, "comment": "ignored"}, "###???..."),
        ({"negate": 1}, ".?????###"),
        ({"negate": True, "mode": "Trinary", "free_thresh": 0, "occupied_thresh": 1}, ".???????#"),
        ({"mode": "scale"}, "######..."),
        ({"mode": "raw", "negate": 1}, ".####????"),
    ],
)
def test_shades_become_cells_by_the_mode_and_the_thresholds(tmp_path, keys, cells):
    assert picture(read_grid(saved(tmp_path, SHADES, **keys))) == [cells]


@pytest.mark.parametrize(
    ("name", "pixels"),
    [
        ("text.pgm", b"P2\n# by hand\n3 1\n15\n0 8 15\n"),
        ("deep.pgm", b"P5 3 1 65535\n\x01\x00\x80\x00\xff\xff"),
        ("deep.png", np.array([[256, 32768, 65535]], dtype=np.uint16)),
        ("colour.png", np.array([[(0, 0, 255), (0, 255, 0), (255, 255, 0)]], dtype=np.uint8)),
        ("alpha.png", np.array([[(0, 255), (255, 254), (255, 255)]], dtype=np.uint8)),
        ("palette.png", Image.fromarray(np.array([[0, 128, 255]], dtype=np.uint8)).convert("P")),
    ],
)
def test_each_kind_of_image_is_read_by_its_brightness(tmp_path, name, pixels):
    assert picture(read_grid(saved(tmp_path, pixels, name))) == ["#?."]


def test_the_images_bottom_left_is_at_the_origin(tmp_path):
    grid = read_grid(saved(tmp_path, np.array([[0, 0], [255, 0]], dtype=np.uint8), origin=[1, 2, math.pi]))
    assert grid.goal((0.75, 1.75)) == (0.75, 1.75)
    assert (picture(grid), grid.obstacle((1.25, 2.25))) == (["##", ".#"], "is off the map")


def test_a_mask_of_another_size_closes_only_its_occupied_cells(tmp_path):
    site = saved(tmp_path, np.array([[255] * 7, [255, 0, *[255] * 5]], dtype=np.uint8))
    shades = np.array([[0, 128]], dtype=np.uint8)
    mask = saved(tmp_path, shades, "mask.pgm", resolution=1, origin=[1.5, 2, 0], mode="scale")
    grid = read_grid(site, keepout=mask)
    assert picture(grid) == [".kk....", ".#k...."]
    assert read_grid(tmp_path / "copy.yaml", keepout=write_grid(grid, tmp_path / "copy.yaml")) == grid


@pytest.mark.parametrize(
    ("pixels", "keys", "message"),
    [
        (SHADES, {"resolution": None}, "the key 'resolution' of a map_server file is missing"),
        (SHADES, {"resolution": 0}, r"line \d+: resolution: must be from 0.001 to 100 m, not 0"),
        (SHADES, {"origin": [0, 0]}, "origin: must be three numbers"),
        (SHADES, {"free_thresh": 25}, "free_thresh: must be from 0 to 1, not 25"),
        (SHADES, {"mode": "trinery"}, "did you mean 'trinary'"),
        (SHADES, {"image": "other.pgm"}, "image: 'other.pgm' cannot be read: No such file"),
        (SHADES[:, :3], {}, "no cell of its image is free; check negate and free_thresh"),
        (b"P5 90 90 255\n...", {}, "'site.pgm' is damaged or cut short"),
        (b"version https://git-lfs", {}, "'site.pgm' is not an image"),
        (b"P5 6000 6000 255\n", {}, "is too large: it has 6000 by 6000 cells"),
        (b"P5 90000 90000 255\n", {}, "is too large"),
    ],
)
def test_a_bad_grid_file_is_named_with_the_cause(tmp_path, pixels, keys, message):
    with pytest.raises(InputError, match=rf"site\.yaml: .*{message}"):
        read_grid(saved(tmp_path, pixels, **keys))


def test_the_image_is_not_taken_for_its_description(tmp_path):
    with pytest.raises(InputError, match=r"site\.pgm: this is a map's image; name the YAML file"):
        read_grid(saved(tmp_path, SHADES).with_suffix(".pgm"))


def node(name, *coordinates):
    return {"properties": {"id": name}, "geometry": {"type": "Point", "coordinates": coordinates}}


def edge(start, end):
    return {"properties": {"startid": start, "endid": end}, "geometry": {"type": "MultiLineString", "coordinates": []}}


def graph_file(folder, *features):
    (folder / "lanes.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return folder / "lanes.geojson"


def test_a_route_graph_has_points_as_nodes_and_edges_by_their_ids(tmp_path):
    area = {"properties": None, "geometry": {"type": "Polygon", "coordinates": []}}
    graph = read_graph(graph_file(tmp_path, edge(7.0, "3"), node(3, 1e-7, 0), area, node(7, 3, 0, 4)))
    assert graph == GraphMap([(1e-7, 0), (3, 0, 4)], [(1, 0)])
    write_graph(graph, tmp_path / "copy.geojson")
    assert read_graph(tmp_path / "copy.geojson") == graph


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([], "features: there is no node"),
        ([node(1, 0, 0), node(1, 1, 1)], r"features\[1\].properties.id: another node already has the id '1'"),
        ([node(1, 0, 0), edge(1, 2)], r"features\[1\].properties.endid: no node has the id '2'"),
        ([node(1, 0)], r"features\[0\].geometry.coordinates: must be"),
        ([node(1, 0, 0), edge(1, 1) | {"properties": {"id": 5}}], "the key 'startid' of a route graph is missing"),
    ],
)
def test_a_bad_graph_file_is_named_with_the_cause(tmp_path, features, message):
    with pytest.raises(InputError, match=rf"lanes\.geojson: .*{message}"):
        read_graph(graph_file(tmp_path, *features))


def test_a_map_is_small_in_a_message():
    cells = np.zeros((1000, 1000))
    cells[100:900:50, 100:900] = GridMap.OCCUPIED
    assert len(GridMap(cells, 0.05).to_bytes()) < 10_000
