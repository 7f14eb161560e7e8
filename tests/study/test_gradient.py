import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pinch_idaes.study.gradient import Descent, smooth_parts
from pinch_idaes.study.search import Outcome, Search

pytestmark = pytest.mark.unit
starts = st.tuples(st.floats(0, 1), st.floats(0, 1))


def descend(function, start):
    def slopes(point):
        here = smooth_parts(function(point))
        return np.array([smooth_parts(function(point + 1e-7 * way)) - here for way in np.eye(2)]).T / 1e-7

    search = Search(function, start)
    return Descent(search, slopes).run(), search


@settings(max_examples=25)
@given(starts)
def test_an_optimum_on_a_curved_constraint_is_reached_from_inside(start):
    is_optimum, search = descend(lambda p: Outcome(-p[0] - p[1], (0.5 - p[0] ** 2 - p[1] ** 2, 0.0)), start)
    assert is_optimum
    assert 1 - 1e-3 < sum(search.best()) <= 1


@settings(max_examples=25)
@given(starts)
def test_an_optimum_on_a_kink_between_pieces(start):
    def ridge(p):
        pieces = (0.0, 9 * (p[0] - p[1] / 2 - 0.3))
        return Outcome((p[1] - 0.25) ** 2 - p[0] + max(pieces), (), pieces)

    is_optimum, search = descend(ridge, start)
    assert is_optimum
    assert search.best() == pytest.approx((0.55, 0.5), abs=0.01)
    assert len(search.answered()) < 30


def test_a_weakly_held_bound_is_tried_at_its_other_end():
    is_optimum, search = descend(lambda p: Outcome(-10 * p[0] - 0.05 * (p[1] - 0.4) ** 2, ()), (0.5, 0.0))
    assert is_optimum
    assert search.best() == pytest.approx((1, 1))


def test_the_other_end_is_given_up_once_it_cannot_win():
    def bowl(p):
        return Outcome(100 + (p[0] - 0.4 - 0.05 * p[1]) ** 2 + 0.5 * p[1], ())

    is_optimum, search = descend(bowl, (0.9, 0.5))
    assert is_optimum
    assert search.best() == pytest.approx((0.4, 0), abs=2e-3)
    assert len([point for point in search.answered() if point[1] == 1]) == 1


@pytest.mark.parametrize(
    "cost",
    [lambda p: round(9 * p[0]) + round(9 * p[1]), lambda p: abs(p[0] - 0.3) + 2 * abs(p[1] - p[0])],
    ids=["steps", "kinks"],
)
def test_steps_and_unknown_kinks_are_left_to_the_other_search(cost):
    assert not descend(lambda p: Outcome(cost(p), ()), (0.8, 0.7))[0]
