"""Results as JSON: what `--json` prints and what `--out` saves. Reading verifies it all again."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, pairwise
from typing import Any, TypeVar, cast, get_args

from cyclefront.model.errors import InputError, ScheduleError
from cyclefront.model.instance import Instance
from cyclefront.model.io.decoding import decode
from cyclefront.model.io.documents import (
    FORMAT,
    VARIANTS_FORMAT,
    at,
    field,
    number,
    parse_json,
    texts,
)
from cyclefront.model.io.files import FilePath, read_bytes, write_atomically
from cyclefront.model.io.instances import as_instance
from cyclefront.model.io.results.claims import (
    Claim,
    claimed_schedule,
    claims_in,
    exact_rows,
    false_claims,
    starts_outside,
)
from cyclefront.model.piece import Piece, Timing
from cyclefront.model.piece_verifier import verify_piece
from cyclefront.model.point import Point, measure
from cyclefront.model.rational import Time, exact, show, to_json
from cyclefront.model.result import Result, Status
from cyclefront.model.solver import Bound, Stamp

MAX_RESULT_BYTES = 1 << 30
_CYCLE_PROOFS = ("cycle_bound", "infeasible_at")

Part = TypeVar("Part")


def result_to_json(result: Result) -> dict[str, Any]:
    """The result as plain JSON values. An exact number is an integer or the text "p/q"."""
    document = {
        "format": VARIANTS_FORMAT if result.instance.features else FORMAT,
        "instance": result.instance.name,
        "instance_hash": result.instance.hash,
        "unit": result.instance.unit,
        "solver": result.solver,
        "status": result.status,
        "error": result.error,
        "interrupted": result.interrupted,
        "notes": list(result.notes),
        "seconds": round(result.seconds, 6),
        "seed": int(result.seed),
        "workers": int(result.workers),
        "versions": dict(result.versions),
        "params": dict(result.params),
        "history": history_to_json(result.history),
        "bounds": [
            {"cycle": to_json(cycle), "flow_time_bound": to_json(flow_time)}
            for cycle, flow_time in result.bounds
        ],
        "points": [
            point_to_json(point) | {"non_dominated": kept}
            for point, kept in zip(result.points, result.non_dominated(), strict=True)
        ],
    }
    for key in _CYCLE_PROOFS:
        if (cycle := getattr(result, key)) is not None:
            document[key] = to_json(cycle)
    if result.pieces:
        document["pieces"] = [piece_to_json(piece) for piece in result.pieces]
    return document


def point_to_json(point: Point) -> dict[str, Any]:
    return {
        "cycle": to_json(point.cycle),
        "flow_time": to_json(point.flow_time),
        "wip": to_json(point.wip),
        "throughput": to_json(point.throughput),
        "status": point.status,
        "flow_time_bound": to_json(point.flow_time_bound),
        "proven_by": list(point.proven_by),
        "starts": _rows_to_json(point.starts),
    }


def history_to_json(history: Iterable[Stamp]) -> list[dict[str, Any]]:
    return [
        {"seconds": round(seconds, 6), "cycle": to_json(cycle), "flow_time": to_json(flow_time)}
        for seconds, cycle, flow_time in history
    ]


def history_from_json(data: Mapping[str, Any]) -> tuple[Stamp, ...]:
    """The stamps under "history". They have no schedules, and so are taken as recorded."""
    stamps = []
    for position, entry in enumerate(field(data, "history", list, []), 1):
        with at(f"history entry {position}"):
            seconds, cycle, flow_time = (number(entry, key) for key in Stamp._fields)
            if seconds < 0 or cycle <= 0 or flow_time <= 0:
                raise InputError("its cycle and flow time must be above 0, its seconds 0 or more")
            stamps.append(Stamp(float(seconds), cycle, flow_time))
    return tuple(stamps)


def save_result(result: Result, path: FilePath) -> None:
    """Write a result as JSON, atomically: a failed write leaves the old file as it was.

    Args:
        result: What `solve` or `exact_front` returned.
        path: The file to write.

    Raises:
        InputError: The file cannot be written.

    Examples:
        >>> import cyclefront, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save_result(cyclefront.solve("example1", "list"), f"{folder}/list.json")
        ...     os.listdir(folder)
        ['list.json']
    """
    if not isinstance(result, Result):
        kind = type(result).__name__
        raise InputError(f"save_result takes what solve or exact_front returned, not a {kind}")
    write_atomically(path, json.dumps(result_to_json(result), separators=(",", ":")) + "\n")


def read_result(path: FilePath, instance: Instance | FilePath) -> Result:
    """Read a saved result, verifying every schedule and figure in it.

    Args:
        path: A file from `save_result`, `--out` or `--json`.
        instance: The instance that it belongs to, or its file or name.

    Returns:
        The result. Its proofs and its `history` are taken as recorded.

    Raises:
        InputError: The file is malformed, or belongs to another instance.
        ScheduleError: A schedule is infeasible, or a figure is false.

    Examples:
        >>> import cyclefront, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save_result(cyclefront.solve("example1", "list"), f"{folder}/list.json")
        ...     read_result(f"{folder}/list.json", "example1").at(17).flow_time
        Fraction(147, 1)
    """
    instance = as_instance(instance)
    data = read_bytes(path, MAX_RESULT_BYTES)
    with at(os.fspath(path)):
        return result_from_json(parse_json(decode(data).text), instance)


def result_from_json(data: Mapping[str, Any], instance: Instance) -> Result:
    """The inverse of `result_to_json`, with the checks of `read_result`."""
    if not isinstance(data, dict) or "instance_hash" not in data:
        raise InputError("this is not a result saved by cyclefront")
    claims = claims_in(data, instance)
    if "points" not in data and "front" in data:
        raise InputError("this is a saved comparison, not a single result")
    field(data, "points", list)
    points = read_each(claims.points, lambda entry: _point_from_json(entry, instance))
    pieces = read_pieces(claims.pieces, instance)
    cycle_bound, infeasible_at = (number(data, k) if data.get(k) else None for k in _CYCLE_PROOFS)
    result = Result(
        instance=instance,
        solver=field(data, "solver", str),
        status=_status(data, [*points, *pieces], cycle_bound),
        points=points,
        pieces=pieces,
        bounds=read_each(claims.bounds, bound_from_json),
        notes=texts(data, "notes"),
        error=field(data, "error", str, "") or None,
        interrupted=field(data, "interrupted", bool, False),
        seconds=float(exact(str(data.get("seconds", 0)), '"seconds"')),
        seed=field(data, "seed", int, 0),
        workers=field(data, "workers", int, 1),
        versions={name: str(text) for name, text in field(data, "versions", dict, {}).items()},
        params=json.loads(json.dumps(field(data, "params", dict, {}), default=float)),
        history=history_from_json(data),
        cycle_bound=cycle_bound,
        infeasible_at=infeasible_at,
    )
    cycles = [*(point.cycle for point in points), *(piece.start for piece in pieces)]
    if cycles and result.rules_out(min(cycles)):
        raise ScheduleError(f"it rules out cycle {show(min(cycles))}, but has a schedule there")
    return result


def read_each(claims: Iterable[Claim], read: Callable[[Any], Part]) -> tuple[Part, ...]:
    parts = []
    for claim in claims:
        with at(claim.place):
            parts.append(read(claim.figures))
    return tuple(parts)


def read_pieces(claims: Iterable[Claim], instance: Instance) -> tuple[Piece, ...]:
    pieces = read_each(claims, lambda entry: piece_from_json(entry, instance))
    if any(piece.end != following.start for piece, following in pairwise(pieces)):
        raise ScheduleError("each piece must begin where the one before it ends")
    return pieces


def bound_from_json(entry: Any) -> Bound:
    return Bound(number(entry, "cycle"), number(entry, "flow_time_bound"))


def piece_from_json(entry: Any, instance: Instance) -> Piece:
    """A piece whose schedules are verified over its whole range."""
    piece = Piece(
        instance,
        start=number(entry, "from"),
        end=number(entry, "to"),
        slope=number(entry, "slope"),
        intercept=number(entry, "intercept"),
        bound_slope=number(entry, "bound_slope"),
        bound_intercept=number(entry, "bound_intercept"),
        timings=tuple(
            Timing(number(timing, "from"), _rows(timing, "offsets"), _rows(timing, "rates"))
            for timing in field(entry, "timings", list)
        ),
        proven_by=_proven_by(entry),
    )
    if not 0 < piece.start <= piece.end:
        raise ScheduleError(f"it runs from {show(piece.start)} to {show(piece.end)}")
    for cycle in (piece.start, piece.end):
        bound, flow_time = piece.flow_time_bound(cycle), piece.flow_time(cycle)
        if bound > flow_time or (piece.proven_by and bound != flow_time):
            raise ScheduleError(
                f'it is "{piece.status}" with a bound of {show(bound)} and a flow time of '
                f"{show(flow_time)} at cycle {show(cycle)}"
            )
    verify_piece(piece)
    return piece


def _point_from_json(entry: Any, instance: Instance) -> Point:
    bound = number(entry, "flow_time_bound")
    schedule, starts = claimed_schedule(entry)
    point = measure(instance, schedule)
    for fault in chain(starts_outside(point, starts), false_claims(point, entry)):
        raise ScheduleError(fault)
    proven_by = _proven_by(entry)
    if bound > point.flow_time or (proven_by and bound != point.flow_time):
        raise ScheduleError(f"flow_time_bound {show(bound)} does not fit its flow time and status")
    return replace(point, flow_time_bound=bound, proven_by=proven_by)


def _proven_by(entry: Any) -> tuple[str, ...]:
    engines, status = texts(entry, "proven_by"), field(entry, "status", str)
    if status != ("optimal" if engines else "feasible"):
        raise ScheduleError(f"its status is {status!r:.40}, but proven_by is {list(engines)}")
    return engines


def _status(
    data: Mapping[str, Any], parts: Sequence[Point | Piece], cycle_bound: Fraction | None
) -> Status:
    status = field(data, "status", str)
    if status not in get_args(Status):
        raise InputError(f'"status" must be one of {", ".join(get_args(Status))}')
    shortest = len(parts) == 1 and isinstance(parts[0], Point) and parts[0].cycle == cycle_bound
    if status == "optimal" and not (shortest or (parts and all(part.proven_by for part in parts))):
        raise ScheduleError('the result is "optimal", but not all of it is proven')
    if status == "infeasible" and parts:
        raise ScheduleError('the result is "infeasible", but it has schedules')
    return cast(Status, status)


def piece_to_json(piece: Piece) -> dict[str, Any]:
    return {
        "from": to_json(piece.start),
        "to": to_json(piece.end),
        "slope": to_json(piece.slope),
        "intercept": to_json(piece.intercept),
        "status": piece.status,
        "bound_slope": to_json(piece.bound_slope),
        "bound_intercept": to_json(piece.bound_intercept),
        "proven_by": list(piece.proven_by),
        "timings": [
            {
                "from": to_json(timing.start),
                "offsets": _rows_to_json(timing.offsets),
                "rates": _rows_to_json(timing.rates),
            }
            for timing in piece.timings
        ],
    }


def _rows_to_json(rows: Iterable[Iterable[Time]]) -> list[list[int | str]]:
    return [[time if type(time) is int else to_json(time) for time in row] for row in rows]


def _rows(entry: Any, key: str) -> tuple[tuple[Time, ...], ...]:
    rows = field(entry, key, list)
    if not all(isinstance(row, list) for row in rows):
        raise InputError(f'"{key}" must be one list of numbers per product')
    return exact_rows(rows, f'each of "{key}"')
