"""Which of a result's claims a folder of certificates proves."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from cyclefront.model.instance import Instance
from cyclefront.model.io.files import FilePath
from cyclefront.model.proofs.checker import CertificateError
from cyclefront.model.proofs.folder import certificates_in, proven_by
from cyclefront.model.proofs.implication import Knowledge
from cyclefront.model.proofs.statement import Statement


class Assertion(NamedTuple):
    """What a place in a result claims. If `optimal`, a verified schedule meets the statements."""

    place: str
    statements: tuple[Statement, ...]
    optimal: bool = False


class Coverage(NamedTuple):
    """`proven` and `faults` are by file. `certified` and `unchecked` divide the assertions."""

    proven: list[tuple[str, Statement]]
    faults: list[tuple[str, str]]
    certified: list[Assertion]
    unchecked: list[Assertion]


def cover(
    instance: Instance,
    assertions: Sequence[Assertion],
    folder: FilePath,
    progress: Callable[[int, int], None] | None = None,
) -> Coverage:
    found, paths = Coverage([], [], [], []), certificates_in(folder)
    for done, path in enumerate(paths):
        if progress:
            progress(done, len(paths))
        try:
            found.proven.append((str(path), proven_by(path, instance)))
        except CertificateError as error:
            found.faults.append((str(path), str(error)))
    known = Knowledge(instance, (statement for _, statement in found.proven))
    for assertion in assertions:
        follows = not any(map(known.rest_of, assertion.statements))
        (found.certified if follows else found.unchecked).append(assertion)
    if found.unchecked:
        found.faults.extend(_misplaced(found, instance))
    return found


def _misplaced(found: Coverage, instance: Instance) -> Iterator[tuple[str, str]]:
    """Sound certificates that prove none of the claims. They were made for another result."""
    counted = Knowledge(instance)
    claims = [each for a in (*found.certified, *found.unchecked) for each in a.statements]
    claims = list(filter(counted.rest_of, claims))
    exact, ranges = set(claims), [claim for claim in claims if claim.is_range]
    place, (wanted, *_), _ = found.unchecked[0]
    for path, statement in found.proven:
        alone, end = Knowledge(instance, [statement]), statement.end
        part_of = (each._replace(end=end) for each in ranges if each.start < end <= each.end)
        if statement in exact or any(alone.rest_of(part) != part for part in part_of):
            continue
        if all(map(alone.rest_of, claims)):
            yield path, f"it proves {statement}, but {place} needs a proof of {wanted}"
