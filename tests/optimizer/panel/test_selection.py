"""The choice is the best of all, by trying them all."""

import itertools

import numpy as np
import pytest
import scipy.optimize
from hypothesis import assume, given
from hypothesis import strategies as st

from optimizer.panel.selection import Problem, select

ANALYTE = st.tuples(st.integers(0, 8), st.integers(0, 4), st.integers(1, 5), st.integers(0, 3), st.integers(0, 9))


def problem_of(analytes, fixed=0, **limits):
    start, width, load, protein, cost = np.array(analytes).T
    proteins = np.unique(protein, return_inverse=True)[1]
    return Problem(start * 1.0, 1.0 * start + width, load, proteins, cost / 9, np.arange(len(load)) < fixed, **limits)


def is_possible(problem, chosen):
    loads = [problem.load[chosen & (problem.start <= time) & (time <= problem.end)].sum() for time in range(13)]
    allowed = np.maximum(problem.per_protein, np.bincount(problem.protein, problem.fixed))
    has_room = max(loads) <= problem.cap and (np.bincount(problem.protein, chosen) <= allowed).all()
    return has_room and chosen[problem.fixed].all()


@given(st.lists(ANALYTE, min_size=1, max_size=8), st.integers(0, 2), st.integers(1, 3), st.integers(1, 10))
def test_no_choice_is_better(analytes, fixed, per_protein, cap):
    problem = problem_of(analytes, fixed, per_protein=per_protein, cap=cap)
    assume(is_possible(problem, problem.fixed))
    every = (np.array(own) for own in itertools.product([False, True], repeat=len(analytes)))
    best = max(problem.merit(own) for own in every if is_possible(problem, own))
    chosen, is_proven = select(problem, seconds=60)
    assert is_proven
    assert is_possible(problem, chosen)
    assert problem.merit(chosen) == pytest.approx(best, abs=0.01)
    assert is_possible(problem, select(problem, seconds=0).chosen)


def test_a_protein_comes_before_any_number_of_analytes():
    slight, heavy = (0, 1, 1, 0, 0), (0, 1, 5, 1, 9)
    assert select(problem_of([*[slight] * 6, heavy], cap=6), seconds=60).chosen.tolist()[5:] == [False, True]


def test_the_solver_finds_what_taking_them_in_turn_does_not():
    # The first protein's early analyte is in the way of the second protein's only one.
    problem = problem_of([(0, 1, 3, 0, 0), (5, 1, 3, 0, 1), (1, 1, 3, 1, 0)], cap=3, per_protein=1)
    quick, solved = select(problem, seconds=0), select(problem, seconds=60)
    assert (quick.chosen.tolist(), quick.is_proven) == ([True, False, False], False)
    assert (solved.chosen.tolist(), solved.is_proven) == ([False, True, True], True)


def test_it_is_not_proven_if_the_time_ends_in_the_search_for_the_least_cost(monkeypatch):
    problem = problem_of([(0, 1, 3, 0, 0), (5, 1, 3, 0, 1), (1, 1, 3, 1, 0)], cap=3, per_protein=1)
    solvers = iter([scipy.optimize.milp, lambda *_, **__: scipy.optimize.OptimizeResult(x=None, status=1)])
    monkeypatch.setattr(scipy.optimize, "milp", lambda *arguments, **options: next(solvers)(*arguments, **options))
    chosen, is_proven = select(problem, seconds=60)
    assert (chosen.tolist(), is_proven) == ([False, True, True], False)
