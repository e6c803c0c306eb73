"""`certify` and `check` as users call them: on files, on results, and on the library's fronts."""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from cyclefront.model.deadline import interruptible
from cyclefront.model.errors import InputError, ScheduleError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import at
from cyclefront.model.io.files import FilePath
from cyclefront.model.io.instances import as_instance
from cyclefront.model.io.results.audit import Audit, Fault, audit_claims
from cyclefront.model.io.results.claims import Claims, claims_in
from cyclefront.model.io.results.foreign import read_claims
from cyclefront.model.io.results.native import result_to_json
from cyclefront.model.rational import Number
from cyclefront.model.result import Result
from cyclefront.model.solver import Request

DEFAULT_MAX_SIZE = 100.0

Progress = Callable[[int, int], None]


class Uncertified(NamedTuple):
    place: str
    claim: str
    reason: str


@dataclass(frozen=True)
class Certification:
    """What `certify` did.

    Attributes:
        written: The files that this call wrote.
        kept: The files that an earlier call left in the folder.
        claims: How many claims need a certificate: all but those in which nothing waits.
        uncertified: The place, the claim and the reason for each that the files do not cover.
    """

    written: tuple[Path, ...]
    kept: tuple[Path, ...]
    claims: int
    uncertified: tuple[Uncertified, ...]


@interruptible
def certify(
    instance: Instance | FilePath,
    result: Result | FilePath | None = None,
    *,
    out: FilePath,
    time_limit: float | None = None,
    max_size: float = DEFAULT_MAX_SIZE,
    workers: int = 1,
    progress: Progress | None = None,
) -> Certification:
    """Write VIPR certificates for a result's optima, lower bounds and infeasible cycles.

    Args:
        instance: The shop, or its file or name.
        result: A result or its file. The default is the instance's front in the library.
        out: The folder for the certificates. Those that it holds already are kept and used.
        time_limit: Seconds for the whole run, or None for no limit.
        max_size: The largest certificate to write, in MB after compression.
        workers: How many certificates to work on at once.
        progress: Called with how many claims are done, and how many there are.

    Returns:
        The files, and the claims that a limit left uncertified.

    Raises:
        InputError: If a file or an option cannot be used, or the folder is another instance's.
        ScheduleError: If the result does not pass `check`.
        ProofError: If the search finds a schedule that refutes a claim.

    Examples:
        >>> import tempfile, cyclefront
        >>> result = cyclefront.solve("example1", "bnb")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     [path.name for path in cyclefront.certify("example1", result, out=folder).written]
        ['cycle-17-flow-60.vipr.gz']
    """
    from cyclefront.solvers.certify.certifier import Certifier

    request = Request(time_limit=time_limit, workers=workers)
    if not (isinstance(max_size, numbers.Real) and 0 < max_size < math.inf):
        raise InputError(f"the size limit must be a number of MB above 0, not {max_size!r}")
    shop = as_instance(instance)
    claims, name = _claims(shop, result, None)
    with at(name):
        audit = audit_claims(shop, claims, with_proofs=True)
    if audit.faults:
        place, message = audit.faults[0]
        raise ScheduleError(f"{name} does not pass `check`: {place}: {message}")
    certifier = Certifier(shop, out, int(max_size * 1e6), request, progress)
    needed = audit.needing_proof(shop)
    certifier.prove(statement for each in needed for statement in each.statements)
    known, uncertified = certifier.known, []
    for place, statements, _ in needed:
        if left := next(filter(known.rest_of, statements), None):
            uncertified.append(
                Uncertified(place, str(known.rest_of(left)), certifier.failures[left])
            )
    written, kept = tuple(sorted(certifier.written)), tuple(certifier.kept)
    return Certification(written, kept, len(needed), tuple(uncertified))


def check(
    instance: Instance | FilePath,
    result: Result | FilePath | None = None,
    cycle: Number | None = None,
    *,
    certificates: FilePath | None = None,
    progress: Progress | None = None,
) -> Audit:
    """Verify a result's schedules and figures, and with certificates its proofs. No solver runs.

    Args:
        instance: The shop, or its file or name.
        result: A result, or a file with a result, a comparison or a table of start times. The
            default is the instance's front in the library.
        cycle: The cycle length, for schedules that have none of their own.
        certificates: A folder that `certify` wrote.
        progress: Called with how many certificates are done, and how many there are.

    Returns:
        What was found. `ok` is true if there are no `faults`, each a place and a message.
        `certified` and `unchecked_optimal_claims` divide the claims of "optimal", and
        `certified_bounds` and `unchecked_bounds` the other claims that need a proof.

    Raises:
        InputError: If a file or the folder cannot be read, or the result is another instance's.

    Examples:
        >>> import tempfile, cyclefront
        >>> result = cyclefront.solve("example1", "bnb")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = cyclefront.certify("example1", result, out=folder)
        ...     audit = cyclefront.check("example1", result, certificates=folder)
        >>> audit.ok, audit.certified, audit.unchecked_optimal_claims
        (True, 1, 0)
    """
    shop = as_instance(instance)
    claims, name = _claims(shop, result, cycle)
    with at(name):
        audit = audit_claims(shop, claims, with_proofs=certificates is not None)
        for part in claims.results:
            if "solvers" in part.figures and isinstance(part.figures.get("front"), dict):
                from cyclefront.benchmarks.comparison.recheck import false_indicators

                audit.faults += (Fault(*fault) for fault in false_indicators(part.figures, shop))
    if result is None:
        audit.notes.append(f"no result was given, so this is {name}")
    if certificates is not None:
        audit.hold_against(shop, certificates, progress)
    return audit


def _claims(
    instance: Instance, result: Result | FilePath | None, cycle: Number | None
) -> tuple[Claims, str]:
    """The result's claims, and what to call it."""
    if not isinstance(result, Result | str | os.PathLike | None):
        raise InputError(f"the result must be a Result or a path, not {result!r:.60}")
    if isinstance(result, Result):
        return claims_in(result_to_json(result), instance), "the result"
    if result is not None and not _names_a_front(os.fspath(result), instance):
        return read_claims(result, instance, cycle), os.fspath(result)
    from cyclefront.benchmarks.reference import reference_front

    if (front := reference_front(instance)) is None:
        raise InputError(f"the library has no front of {instance.name}: give a saved result")
    return claims_in(result_to_json(front), instance), f"the library's front of {instance.name}"


def _names_a_front(name: str, instance: Instance) -> bool:
    if os.path.exists(name):
        return False
    from cyclefront.benchmarks.reference import entries

    hashes = [entry["hash"] for entry in entries() if entry["name"] == name.lower()]
    if hashes and instance.hash not in hashes:
        raise InputError(
            f"the library's {name} is a front of another instance than {instance.name}"
        )
    return bool(hashes)
