"""Occupancy grids in the files of Nav2's `map_server`, read by the rules of its `map_io.cpp` in Nav2 1.3."""

from __future__ import annotations

import io
import os
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml
from numpy.typing import NDArray

from cbm_pop_planner.formats.document import Field, parse_document
from cbm_pop_planner.formats.saving import save
from cbm_pop_planner.formats.text import FilePath, naming_file, read_text
from cbm_pop_planner.model import values
from cbm_pop_planner.model.errors import InputError, did_you_mean, shown
from cbm_pop_planner.model.maps import limits
from cbm_pop_planner.model.maps.grid import Frame, GridMap, check_size, checked_resolution

Bytes = NDArray[np.uint8]

_MODES = ("trinary", "scale", "raw")
_REQUIRED = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_IMAGE_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")  # Pillow's PPM includes PGM and PBM
_BRIGHTNESS = (306, 601, 117)  # of red, green and blue, in 1024ths
_FREE, _OCCUPIED, _UNKNOWN = 0, 100, -1  # as in nav_msgs/OccupancyGrid


class _Layer(NamedTuple):
    """What `map_server` would publish. Row 0 is the image's bottom row."""

    occupancy: NDArray[np.int8]
    resolution: float
    origin: tuple[float, ...]


def read_grid(path: FilePath, radius: float = 0.0, keepout: FilePath | None = None) -> GridMap:
    """The map in a `map_server` YAML file and its image, for a robot of that radius in metres.

    `keepout` is a mask in the same format, whose occupied cells are closed too. Raises InputError.
    """
    layer = _read_layer(path)
    cells = np.full(layer.occupancy.shape, GridMap.OCCUPIED, dtype=np.uint8)
    cells[layer.occupancy == _FREE] = GridMap.FREE
    cells[layer.occupancy == _UNKNOWN] = GridMap.UNKNOWN
    if not (cells == GridMap.FREE).any():
        raise InputError("no cell of its image is free; check negate and free_thresh", file=os.fspath(path))
    source = {"grid": _absolute(path)}
    if keepout is not None:
        _close_zones(cells, layer, _read_layer(keepout))
        source["keepout"] = _absolute(keepout)
    try:
        return GridMap(cells, layer.resolution, origin=layer.origin, radius=radius, source=source)
    except InputError as error:
        if error.place:  # the radius, which is the caller's
            raise
        raise InputError(error.cause, file=os.fspath(path)) from None


def write_grid(grid: GridMap, path: FilePath) -> Path | None:
    """Save a YAML file and a PNG image beside it. Returns the file of the keep-out mask, if it has such zones."""
    path = Path(path)
    _write_layer(grid, path, np.array([254, 0, 205, 254], dtype=np.uint8)[grid.cells])
    if not (grid.cells == GridMap.KEEPOUT).any():
        return None
    mask = path.with_name(f"{path.stem}_keepout{path.suffix}")
    _write_layer(grid, mask, np.array([254, 254, 254, 0], dtype=np.uint8)[grid.cells])
    return mask


def image_path(path: FilePath) -> Path:
    """The image that a `map_server` file names."""
    with naming_file(path):
        name = parse_document(read_text(path, 1), lambda top: top.entries()["image"].text(), None)
    return Path(path).parent / name


def _absolute(path: FilePath) -> str:
    return os.path.abspath(os.path.expanduser(path))


def _read_layer(path: FilePath) -> _Layer:
    with naming_file(path):
        if Path(path).suffix.lower() in (".pgm", ".png", ".bmp"):
            raise InputError("this is a map's image; name the YAML file that describes it")
        folder = Path(_absolute(path)).parent
        return parse_document(read_text(_absolute(path), 1), lambda top: _layer(top, folder), None)


def _layer(top: Field, folder: Path) -> _Layer:
    fields = top.entries()  # map_server ignores keys that it does not know
    for key in _REQUIRED:
        if key not in fields:
            raise top.error(f"the key {shown(key)} of a map_server file is missing")
    origin = fields["origin"].items()
    if len(origin) != 3:
        raise fields["origin"].error("must be three numbers: x, y and yaw")
    corner = tuple(values.coordinate(field.number(), ("origin", k)) for k, field in enumerate(origin))
    resolution = checked_resolution(fields["resolution"].number())
    by_shade, mode = _occupancy_by_shade(fields)
    shades, transparent = _read_image(fields["image"], folder)
    occupancy = by_shade[shades]
    if transparent is not None and mode != "raw":
        occupancy[transparent] = _UNKNOWN
    return _Layer(occupancy[::-1], resolution, corner)


def _occupancy_by_shade(fields: dict[str, Field]) -> tuple[NDArray[np.int8], str]:
    """The occupancy of each of the 256 shades of grey, and the mode."""
    mode = fields["mode"].text().strip().lower() if "mode" in fields else "trinary"
    if mode not in _MODES:
        raise fields["mode"].error(f"must be trinary, scale or raw, not {shown(mode)}{did_you_mean(mode, _MODES)}")
    # In single precision, as in map_server: a shade can lie exactly on a threshold.
    free, occupied = (np.float32(_threshold(fields[key])) for key in ("free_thresh", "occupied_thresh"))
    shades = np.arange(256)
    brightness = shades.astype(np.float32) / np.float32(255)
    darkness = brightness if _negated(fields["negate"]) else np.float32(1) - brightness
    if mode == "raw":
        return np.where(shades <= _OCCUPIED, shades, _UNKNOWN).astype(np.int8), mode
    between: Any = _UNKNOWN
    if mode == "scale" and free < occupied:
        between = np.floor((darkness - free) / (occupied - free) * np.float32(100) + 0.5)
    return np.select([darkness <= free, darkness >= occupied], [_FREE, _OCCUPIED], between).astype(np.int8), mode


def _threshold(field: Field) -> float:
    if not 0 <= field.number() <= 1:
        raise field.error(f"must be from 0 to 1, not {field.text()}")
    return field.number()


def _negated(field: Field) -> bool:
    try:
        return field.integer() != 0
    except InputError:
        return field.flag()


def _read_image(name: Field, folder: Path) -> tuple[Bytes, NDArray[np.bool_] | None]:
    """The shade of each pixel, and which are not wholly opaque."""
    from PIL import Image, UnidentifiedImageError

    path = folder / name.text()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of a large image, which the next line refuses
            with Image.open(path, formats=_IMAGE_FORMATS) as image:
                check_size(*image.size)
                return _shades(image)
    except InputError as error:
        cause = f"is too large: {error.cause}"
    except Image.DecompressionBombError:
        cause = f"is too large: a grid has at most {limits.MAX_CELLS} cells"
    except UnidentifiedImageError:
        cause = "is not an image in a known format, such as PGM or PNG"
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        reason = getattr(error, "strerror", None)
        cause = f"cannot be read: {reason}" if reason else f"is damaged or cut short: {error}"
    raise name.error(f"{shown(name.text())} {cause}")


def _shades(image: Any) -> tuple[Bytes, NDArray[np.bool_] | None]:
    if image.mode.startswith("I"):  # 16 bits, which Pillow would clip and not scale
        deep = np.asarray(image)
        clear = image.info.get("transparency")
        return (deep // 257).astype(np.uint8), None if clear is None else deep == clear
    if image.mode == "L" and "transparency" not in image.info:
        return np.asarray(image), None
    *colors, alpha = map(np.asarray, image.convert("RGBA").split())
    # GraphicsMagick, which map_server uses, rounds the brightness down. Pillow would round it to the nearest.
    brightness = sum(weight * color.astype(np.uint32) for weight, color in zip(_BRIGHTNESS, colors))
    return np.asarray(brightness // 1024, dtype=np.uint8), alpha < 255


def _close_zones(cells: Bytes, layer: _Layer, mask: _Layer) -> None:
    """Like Nav2's keep-out filter, look each cell's centre up in the mask, which may have another size and origin."""
    own, masks = Frame(layer.origin, layer.resolution), Frame(mask.origin, mask.resolution)
    closed = np.pad(mask.occupancy == _OCCUPIED, 1)  # nothing outside the mask is closed
    centres = np.arange(cells.shape[1]) + 0.5
    for index, row in enumerate(cells):
        x, y = masks.to_cells(*own.to_world(centres, index + 0.5))
        rows, columns = (np.clip(at + 1, 0, size - 1).astype(np.intp) for at, size in zip((y, x), closed.shape))
        row[closed[rows, columns] & (row == GridMap.FREE)] = GridMap.KEEPOUT


def _write_layer(grid: GridMap, path: Path, shades: Bytes) -> None:
    from PIL import Image

    image, content = path.with_suffix(".png"), io.BytesIO()
    Image.fromarray(shades[::-1]).save(content, "PNG")
    save(image, content.getvalue())
    keys = {"image": image.name, "mode": "trinary", "resolution": grid.resolution, "origin": list(grid.origin)}
    keys |= {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    save(path, yaml.safe_dump(keys, sort_keys=False, default_flow_style=None, allow_unicode=True).encode())
