"""Certifying and checking the library's proven points, cheapest first. Only the counts are kept."""

from __future__ import annotations

import argparse
import json
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from typing import Any

from cyclefront.benchmarks.reference import LIBRARY, entries, packed_front
from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import CyclefrontError, ProofError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import FORMAT
from cyclefront.model.io.files import write_atomically
from cyclefront.model.io.instances import read_instances
from cyclefront.model.io.instances.named import named_instance
from cyclefront.model.proofs.folder import proven_by
from cyclefront.model.proofs.implication import Knowledge
from cyclefront.model.proofs.statement import Statement
from cyclefront.model.rational import Time, to_json
from cyclefront.model.solver import Request

RECORD = "certified.json"
# Size limits in MB. Each round takes what the one before left.
ROUNDS = (0.1, 0.25, 0.6, 1.5, 4, 10, 30, 100)
_BATCH = 12

Record = dict[str, Any]


def records(folder: Path = LIBRARY) -> dict[str, Record]:
    """By instance hash, how many of each front's proven points have passed."""
    path = folder / RECORD
    listed = json.loads(path.read_bytes())["fronts"] if path.exists() else []
    return {record["hash"]: record for record in listed}


def advance(
    instance: Instance, old: Record, max_size: float, seconds: float, folder: Path
) -> Record:
    """Certify what a front's record lacks, within a size limit, and return the new record.

    The bounds come from the packed front, whose schedules are verified whenever it is read.
    """
    packed, deadline = packed_front(instance.hash, folder), Deadline(seconds)
    assert packed is not None
    columns = zip(packed["cycles"], packed["flow_times"], packed["proven_by"], strict=True)
    proven = [Statement.at(Fraction(c), Fraction(flow)) for c, flow, engines in columns if engines]
    waiting = list(filter(Knowledge(instance).rest_of, proven))
    keys = ("from", "to", "slope", "intercept")
    pieces = [
        Statement(*(Fraction(piece[key]) for key in keys))
        for piece in packed["pieces"]
        if piece["proven_by"]
    ]
    # A proven value never changes, so a point that passed once need not be tried again.
    runs = (map(Fraction, run) for run in old.get("cycles", ()))
    before = {low + step for low, high in runs for step in range(int(high - low) + 1)}
    pieces_passed = old.get("pieces_passed", 0) if old.get("pieces") == len(pieces) else 0
    known = Knowledge(instance, (claim for claim in waiting if claim.end in before))
    if pieces_passed < len(pieces):
        _prove(instance, pieces, known, max_size, deadline)
        pieces_passed = sum(not known.rest_of(piece) for piece in pieces)
    # Proofs grow as the cycle shrinks, so after a batch of failures the rest is left for now.
    left = list(filter(known.rest_of, reversed(waiting)))
    while left and _prove(instance, left[:_BATCH], known, max_size, deadline):
        del left[:_BATCH]
    passed = [claim.end for claim in waiting if not known.rest_of(claim)]
    return {
        "name": instance.name,
        "hash": instance.hash,
        "proven": len(proven),
        "passed": len(proven) - len(waiting) + len(passed),
        "waiting": len(waiting),
        "waiting_passed": len(passed),
        "pieces": len(pieces),
        "pieces_passed": pieces_passed,
        "size_tried": 0 if deadline.expired() else max_size,
        "cycles": _runs(passed),
    }


def _prove(
    instance: Instance, claims: list[Statement], known: Knowledge, size: float, deadline: Deadline
) -> bool:
    """Add to `known` what the checker accepts. False if no certificate could be written."""
    from cyclefront.solvers.certify.certifier import Certifier

    with tempfile.TemporaryDirectory() as folder:
        request = Request(time_limit=deadline.remaining())
        certifier = Certifier(instance, folder, int(size * 1e6), request)
        certifier.prove(claims)
        for path in certifier.written:
            try:
                known.add(proven_by(path, instance))
            except CyclefrontError as error:
                raise ProofError(f"{instance.name}, {path.name}: {error}") from None
    return bool(certifier.written)


def _runs(cycles: Iterable[Time]) -> list[list[int | str]]:
    """The first and last of each run of cycles that rise by 1.

    >>> _runs([3, 4, 5, Fraction(11, 2)])
    [[3, 5], ['11/2', '11/2']]
    """
    groups = groupby(enumerate(cycles), key=lambda pair: pair[1] - pair[0])
    runs = ([to_json(cycle) for _, cycle in group] for _, group in groups)
    return [[run[0], run[-1]] for run in runs]


def _is_due(record: Record, entry: Record, max_size: float) -> bool:
    if record.get("proven") != entry["proven"]:
        return True
    whole = record["passed"] == record["proven"] and record["pieces_passed"] == record["pieces"]
    return not whole and record["size_tried"] < max_size


def _advance_until(
    instance: Instance, old: Record, size: float, end: float, folder: Path
) -> Record:
    return (
        advance(instance, old, size, end - time.time(), folder) if time.time() + 0.1 < end else old
    )


def build(
    folder: Path, given: Iterable[Instance], seconds: float, max_size: float, workers: int
) -> dict[str, Record]:
    """Go on from the folder's record, saving it after each front."""
    by_hash, end, listed = (
        {each.hash: each for each in given},
        time.time() + seconds,
        entries(folder),
    )
    hashes = {entry["hash"] for entry in listed}
    found = {key: record for key, record in records(folder).items() if key in hashes}
    for entry in listed:
        if entry["hash"] not in by_hash and (instance := _named(entry)):
            by_hash[instance.hash] = instance
    with ProcessPoolExecutor(workers) as pool:
        for size in (*(size for size in ROUNDS if size < max_size), max_size):
            due = [
                pool.submit(_advance_until, by_hash[key], found.get(key, {}), size, end, folder)
                for entry in listed
                if (key := entry["hash"]) in by_hash and _is_due(found.get(key, {}), entry, size)
            ]
            for job in as_completed(due):
                if job.exception():
                    pool.shutdown(cancel_futures=True)
                if (record := job.result()) and record != found.get(record["hash"]):
                    found[record["hash"]] = record
                    _save(found, folder)
            print(f"up to {size:g} MB: {_summary(found)}", flush=True)
            if time.time() >= end:
                break
    return found


def _named(entry: Record) -> Instance | None:
    try:
        instance = named_instance(entry["name"])
    except CyclefrontError:
        instance = None
    if instance is None or instance.hash != entry["hash"]:
        print(f"skipping {entry['name']}: give its file", file=sys.stderr)
        return None
    return instance


def _save(found: dict[str, Record], folder: Path) -> None:
    fronts = ",\n".join(map(json.dumps, sorted(found.values(), key=lambda each: each["name"])))
    write_atomically(folder / RECORD, f'{{"format": {FORMAT}, "fronts": [\n{fronts}\n]}}\n')


def _summary(found: dict[str, Record]) -> str:
    passed, waiting = (sum(r[key] for r in found.values()) for key in ("waiting_passed", "waiting"))
    return (
        f"{passed:,} of {waiting:,} proven points with waiting have passed, in {len(found)} fronts"
    )


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Certify and check the library's proven points.")
    parser.add_argument("folder", type=Path, help=f"the library; it gains {RECORD}")
    parser.add_argument("files", nargs="*", metavar="FILE", help="files with the public instances")
    parser.add_argument("--minutes", type=float, default=60, help="the time limit")
    parser.add_argument(
        "--max-size", type=float, default=ROUNDS[-1], help="of a certificate, in MB"
    )
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_intermixed_args(arguments)
    try:
        given = [instance for file in options.files for instance in read_instances(file)]
        build(options.folder, given, 60 * options.minutes, options.max_size, options.workers)
    except CyclefrontError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
