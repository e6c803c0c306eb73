"""The reference fronts that ship with the package, found by instance hash."""

from __future__ import annotations

import json
import lzma
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

from cyclefront.benchmarks.reference.packing import pack, unpack
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import FORMAT
from cyclefront.model.io.files import FilePath, write_atomically
from cyclefront.model.io.instances import as_instance
from cyclefront.model.result import Result

LIBRARY = Path(__file__).parent / "fronts"
_INDEX = "index.json"


def reference_front(instance: Instance | FilePath) -> Result | None:
    """The front that the package ships for this instance, found by its hash.

    Args:
        instance: An `Instance`, or a path or name that `read_instance` takes. The library holds
            no routes, so a public instance such as "la01" needs its file or job-shop-lib.

    Returns:
        The front, with every schedule verified, or None if the library has none.

    Raises:
        InputError: If the instance cannot be read.

    Examples:
        >>> reference_front("pa00-s0").status
        'optimal'
        >>> reference_front("example1") is None
        True
    """
    return load(as_instance(instance), LIBRARY)


def entries(folder: Path = LIBRARY) -> list[dict[str, Any]]:
    """What each front has proven, and by which engines."""
    index = folder / _INDEX
    return list(json.loads(index.read_bytes())["fronts"]) if index.exists() else []


def packed_front(instance_hash: str, folder: Path = LIBRARY) -> dict[str, Any] | None:
    path = _path(instance_hash, folder)
    return json.loads(lzma.decompress(path.read_bytes())) if path.exists() else None


def load(instance: Instance, folder: Path) -> Result | None:
    packed = packed_front(instance.hash, folder)
    return None if packed is None else unpack(packed, instance)


def store(front: Result, folder: Path) -> None:
    packed = pack(front)
    text = json.dumps(packed, separators=(",", ":")).encode()
    # A small dictionary is enough, and keeps the memory for reading small.
    squeeze = [{"id": lzma.FILTER_LZMA2, "preset": 9, "dict_size": 1 << 21}]
    write_atomically(_path(front.instance.hash, folder), lzma.compress(text, filters=squeeze))
    listed = {entry["hash"]: entry for entry in [*entries(folder), _summary(front, packed)]}
    lines = (json.dumps(entry) for entry in sorted(listed.values(), key=lambda e: e["name"]))
    fronts = ",\n".join(lines)
    write_atomically(folder / _INDEX, f'{{"format": {FORMAT}, "fronts": [\n{fronts}\n]}}\n')


def _path(instance_hash: str, folder: Path) -> Path:
    return folder / f"{instance_hash[:24]}.json.xz"


def _summary(front: Result, packed: Mapping[str, Any]) -> dict[str, Any]:
    points = front.points
    widest = max(Fraction(point.flow_time / point.flow_time_bound) for point in points)
    return {
        "name": front.instance.name,
        "hash": front.instance.hash,
        "status": front.status,
        "continuous": bool(front.pieces) and all(piece.proven_by for piece in front.pieces),
        "points": len(points),
        "proven_by": dict(Counter(engine for point in points for engine in point.proven_by)),
        "proven": sum(bool(point.proven_by) for point in points),
        "widest_gap": round(float(widest - 1), 4),
        "bottleneck": packed["cycles"][0],
        "flow_time_at_bottleneck": packed["flow_times"][0],
        "bound_at_bottleneck": packed["bounds"][0],
        "seconds": packed["seconds"],
    }
