"""Replaying a VIPR 1.0 certificate in exact arithmetic, one line at a time."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from itertools import count
from typing import IO

from cyclefront.model.errors import CyclefrontError
from cyclefront.model.proofs.program import Program
from cyclefront.model.rational import Time

MAX_LINE_BYTES = 1 << 22
MAX_ASSUMPTIONS = 1 << 17
MAX_HELD_BYTES = 1 << 30

_NUMBER = re.compile(rb"-?[0-9]{1,60}(/[1-9][0-9]{0,59}|\.[0-9]{1,60})?")
_SIGNS = {b"G": 1, b"L": -1}

Terms = dict[int, Time]
# A constraint is kept as terms ≥ bound, with the sign that made it so: −1 if it was written with
# ≤. Last come the assumptions that it rests on, a bit for each.
Constraint = tuple[Terms, Time, int, int]


class CertificateError(CyclefrontError):
    """A certificate that does not prove its statement."""


def replay(program: Program, file: IO[bytes]) -> int:
    """Return the number of derivations, if the file has exactly this program and proves it."""
    numbers, number = count(1), 0

    def next_words() -> list[bytes]:
        nonlocal number
        blanks = 0
        while line := file.readline(MAX_LINE_BYTES):
            number = next(numbers)
            if len(line) == MAX_LINE_BYTES:
                raise CertificateError(f"the line is over {MAX_LINE_BYTES >> 20} MiB long")
            if (words := line.split()) and words[0][0] != 37:  # "%" opens a comment
                return words
            if (blanks := blanks + 1) > 100:
                raise CertificateError("over 100 lines in a row are blank or comments")
        return []

    try:
        _compare_program(program, next_words)
        keyword, stated = next_words() or (b"", b"")
        if keyword != b"DER" or (total := int(stated)) < 1:
            raise CertificateError("expected DER and the number of derivations")
        proof = _Proof(program)
        for index in range(len(program.rows), len(program.rows) + total):
            if not (words := next_words()):
                raise CertificateError(f"the file ends before all {total:,} derivations")
            terms, bound, _, assumptions = proof.derive(index, words)
        if assumptions:
            raise CertificateError("the last derivation still rests on an assumption")
        goal = ({}, 1) if program.bound is None else (program.objective, program.bound)
        if not _implies(terms, bound, *goal):
            raise CertificateError("the last derivation is not the relation to prove")
        if next_words():
            raise CertificateError("there is more after the last derivation")
    except CertificateError as error:
        raise CertificateError(f"line {number:,}: {error}") from None
    except (ValueError, IndexError):
        raise CertificateError(f"line {number:,}: it is malformed or cut short") from None
    except KeyError as error:
        cause = f"constraint {error} does not come earlier, or is past its last use"
        raise CertificateError(f"line {number:,}: {cause}") from None
    return total


def _compare_program(program: Program, next_words: Callable[[], list[bytes]]) -> None:
    """Every word must be ours, but for the names of rows, which mean nothing."""
    for line in filter(None, program.lines()):
        expected, words = line.encode().split(), next_words()
        named = expected[1:2] == [b"G"]
        if words[named:] != expected[named:]:
            found = b" ".join(words)[:60].decode("ascii", "replace") or "the end of the file"
            raise CertificateError(
                f"this is not the model of this instance for {program.statement}: "
                f'expected "{line:.60}", found "{found}"'
            )


def _nonzero(terms: Terms) -> Terms:
    return {variable: value for variable, value in terms.items() if value}


def _implies(terms: Terms, bound: Time, other_terms: Terms, other_bound: Time) -> bool:
    """0 ≥ 1 implies anything. Terms never hold a zero."""
    return (bound >= other_bound and terms == other_terms) or (not terms and bound > 0)


class _Proof:
    """The constraints that later lines may still use."""

    def __init__(self, program: Program) -> None:
        self._program, self._held_bytes, self._denominator = program, 0, 1
        self._known: dict[int, Constraint] = {
            index: (row.terms, row.bound, 1, 0) for index, row in enumerate(program.rows)
        }
        self._objective = {s: {i: s * c for i, c in program.objective.items()} for s in (1, -1)}
        self._assumed: set[int] = set()
        self._expiring: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        self._stated: tuple[list[bytes], Terms, Time, int] = [], {}, 0, 1
        self._check_cases = lru_cache(MAX_ASSUMPTIONS)(self._cases)
        self._number = lru_cache(1 << 12)(self._exact)

    def derive(self, index: int, words: list[bytes]) -> Constraint:
        """Check `name sense bound terms { rule arguments } last-use`."""
        opening = words.index(b"{", 4)
        # Most lines state what the one before did, on other assumptions.
        if words[1:opening] != self._stated[0]:
            self._stated = words[1:opening], *self._read(*words[1:opening])
        _, terms, bound, sign = self._stated
        rule, arguments = words[opening + 1], words[opening + 2 : -2]
        if words[-2] != b"}":
            raise ValueError
        if rule == b"uns":
            assumptions = self._unsplit(arguments, terms, bound)
        elif rule in (b"lin", b"rnd"):
            assumptions = self._combine(arguments, terms, bound, sign, rule == b"rnd")
        elif rule == b"asm" and not arguments:
            if len(self._assumed) == MAX_ASSUMPTIONS:
                raise CertificateError(f"there are over {MAX_ASSUMPTIONS:,} assumptions")
            assumptions = 1 << len(self._assumed)
            self._assumed.add(index)
        else:
            raise CertificateError("the rule must be asm, lin, rnd or uns")
        constraint = terms, bound, sign, assumptions
        if (last_use := int(words[-1])) > index or last_use == -1:
            self._known[index] = constraint
            size = 1000 + 300 * len(terms) * (words[3] != b"OBJ") + assumptions.bit_length() // 7
            self._expiring[last_use].append((index, size))
            self._held_bytes += size
            if self._held_bytes > MAX_HELD_BYTES:
                raise CertificateError("its constraints in use need over 1 GiB at once")
        for expired, size in self._expiring.pop(index, ()):
            del self._known[expired]
            self._held_bytes -= size
        return constraint

    def _exact(self, word: bytes) -> Time:
        """Whole numbers stay `int`, which is many times faster."""
        if not _NUMBER.fullmatch(word):
            raise ValueError
        if word.removeprefix(b"-").isdigit():
            return int(word)
        number = Fraction(word.decode())
        self._denominator = math.lcm(self._denominator, number.denominator)
        if self._denominator >> 4096:
            raise CertificateError("the file's common denominator is over 4,096 bits long")
        return number

    def _read(self, sense: bytes, bound: bytes, *words: bytes) -> tuple[Terms, Time, int]:
        if (sign := _SIGNS.get(sense)) is None:
            raise CertificateError("the sense must be G or L")
        if words == (b"OBJ",):
            return self._objective[sign], sign * self._number(bound), sign
        terms = {int(words[i]): sign * self._number(words[i + 1]) for i in range(1, len(words), 2)}
        if not int(words[0]) == len(terms) == len(words) // 2:
            raise ValueError
        if terms and not 0 <= min(terms) <= max(terms) < len(self._program.variables):
            raise CertificateError("a variable is out of range")
        return _nonzero(terms), sign * self._number(bound), sign

    def _combine(
        self, words: list[bytes], terms: Terms, bound: Time, sign: int, rounded: bool
    ) -> int:
        """`lin` and `rnd`: a sum of constraints, each with a weight that keeps its direction."""
        if 2 * int(words[0]) != len(words) - 1:
            raise ValueError
        known, total, assumptions = self._known, Terms(), 0
        least: Time = 0
        for cited, word in zip(words[1::2], words[2::2], strict=True):
            their_terms, their_bound, their_sign, theirs = known[int(cited)]
            assumptions |= theirs
            if word == b"1" and their_sign == sign:
                least += their_bound
                for variable in their_terms:
                    total[variable] = total.get(variable, 0) + their_terms[variable]
                continue
            if (weight := their_sign * sign * self._number(word)) < 0:
                raise CertificateError(f"constraint {int(cited)} has a multiplier of wrong sign")
            least += weight * their_bound
            for variable, value in their_terms.items():
                total[variable] = total.get(variable, 0) + weight * value
        total = _nonzero(total)
        if rounded and not self._is_whole(total):
            raise CertificateError("it rounds a sum that need not be whole")
        if not _implies(total, math.ceil(least) if rounded else least, terms, bound):
            raise CertificateError("the sum does not give the stated constraint")
        return assumptions

    def _unsplit(self, words: list[bytes], terms: Terms, bound: Time) -> int:
        """`uns`: it holds if a·x ≥ b and if a·x ≤ b − 1, and every whole point has one of these."""
        one, one_case, other, other_case = map(int, words)
        known, assumptions = self._known, 0
        self._check_cases(one_case, other_case)
        for cited, case in ((one, one_case), (other, other_case)):
            their_terms, their_bound, _, theirs = known[cited]
            if not _implies(their_terms, their_bound, terms, bound):
                raise CertificateError(f"constraint {cited} does not give the stated one")
            assumptions |= theirs ^ (theirs & known[case][3])
        return assumptions

    def _cases(self, one: int, other: int) -> None:
        if not self._assumed >= {one, other}:
            raise CertificateError("each case must be an assumption")
        (terms, bound, _, _), (other_terms, other_bound, _, _) = (
            self._known[one],
            self._known[other],
        )
        opposite = terms == {variable: -value for variable, value in other_terms.items()}
        adjacent = bound.denominator == 1 and bound + other_bound == 1
        if not (opposite and adjacent and self._is_whole(terms)):
            raise CertificateError("the two cases do not cover every whole value")

    def _is_whole(self, terms: Terms) -> bool:
        integers = self._program.integers
        return all(i in integers and value.denominator == 1 for i, value in terms.items())
