"""The names and the qualities of service that nodes and clients must have in common."""

from __future__ import annotations

import re
import unicodedata
import zlib

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

COALITION = "/cbm_pop"

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
STATUS = QoSProfile(depth=4, durability=DurabilityPolicy.TRANSIENT_LOCAL)  # to subscribe with: missions can overlap
RELIABLE = QoSProfile(depth=16)
REPEATED = QoSProfile(depth=64, reliability=ReliabilityPolicy.BEST_EFFORT)  # the protocol makes up for losses

_LONGEST_NAMESPACE = 100


def robot_namespace(name: str) -> str:
    """The namespace of a robot's nodes: `ugv-1` runs in `/ugv_1`, `Käfer` in `/Kafer` and `007` in `/robot_007`.

    A name that loses letters, to its length or to its alphabet, gets a checksum that keeps it apart from others.
    """
    words = re.findall(r"[A-Za-z0-9]+", "".join(c for c in _decomposed(name) if c.isascii() or not c.isalnum()))
    token = "_".join(words)
    if not token or len(token) > _LONGEST_NAMESPACE or any(c.isalnum() and not c.isascii() for c in _decomposed(name)):
        token = f"{token[:_LONGEST_NAMESPACE].rstrip('_') or 'robot'}_{zlib.crc32(name.encode()):08x}"
    return f"/robot_{token}" if token[0].isdigit() else f"/{token}"


def _decomposed(name: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
