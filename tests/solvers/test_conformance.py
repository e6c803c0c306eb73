"""Every built-in solver passes the conformance check, and the check catches each kind of fault."""

import itertools
import os
from fractions import Fraction

import pytest

from cyclefront import Answer, Schedule, check_solver, read_instance
from cyclefront.solvers.registry import EXACT_ENGINES, PAPER_HEURISTICS


def serial(instance):
    durations = [task.duration for route in instance.routes for task in route]
    *starts, cycle = itertools.accumulate(durations, initial=0)
    return cycle, starts


def blind_to_fractions(instance):
    cycle, starts = serial(instance)
    return cycle, list(map(int, starts))


def unrepeatable(instance):
    cycle, starts = serial(instance)
    return cycle + int.from_bytes(os.urandom(8), "big"), starts


def boastful(instance):
    cycle, starts = serial(instance)
    schedule = Schedule(cycle, instance.flat.by_product(starts))
    return Answer([schedule], [(Fraction(17), Fraction(61))])


@pytest.mark.parametrize(
    "solver",
    [
        *PAPER_HEURISTICS,
        "mps-mwr-late",
        "mps-lwr-late",
        serial,
        *(pytest.param(engine, marks=pytest.mark.slow) for engine in (*EXACT_ENGINES, "search")),
    ],
)
def test_a_sound_solver_conforms(solver):
    assert check_solver(solver, time_limit=30) is None


@pytest.mark.parametrize(
    ("solver", "fault"),
    [
        (lambda instance: None, "gave no schedule"),
        (blind_to_fractions, "fractional durations.*overlap"),
        (lambda instance: instance.routes[1] and serial(instance), "(?s)one task.*IndexError"),
        (unrepeatable, "same seed"),
    ],
)
@pytest.mark.slow
def test_a_fault_is_reported_with_its_instance(solver, fault):
    with pytest.raises(AssertionError, match=fault):
        check_solver(solver)


def test_a_false_bound_is_refuted():
    with pytest.raises(AssertionError, match="at least 61, but a verified schedule has 60"):
        check_solver(boastful, [read_instance("example1")], time_limit=60)
