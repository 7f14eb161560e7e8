"""The gradient method on the unit box, and the test of whether it has reached an optimum.

A cost with ``pieces`` has a kink wherever another piece becomes the greatest. The optimiser gets one more
variable in place of that greatest, which no piece may exceed, and so sees only smooth functions.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from .search import Outcome, Point, Search

Array = NDArray[np.float64]

_MOST_RUNS = 5
_MOST_ITERATIONS = 20
_MOST_TRIALS = 5  # of one line search
_FIRST_STEP = 4.0  # well across the box, since most optima lie on constraints
_TOLERANCE = 1e-6
_ACTIVE = 2e-3  # a constraint is active within this distance
_CONSTANT = 1e-4  # a margin with less slope than this is rounding
_FLAT = 0.01


def smooth_parts(outcome: Outcome) -> Array:
    """The cost without its greatest piece, then the pieces, then the margins."""
    return np.array([outcome.cost - max(outcome.pieces, default=0.0), *outcome.pieces, *outcome.margins])


class Balance(NamedTuple):
    """``weights`` make the Lagrangian of ``smooth_parts``. ``weakly_held`` are the variables, by
    place, that lie at a bound which costs next to nothing."""

    weights: Array
    is_optimum: bool
    weakly_held: list[int]


def balance(point: Sequence[float], outcome: Outcome, slopes: Array) -> Balance:
    """The multipliers that best meet the conditions of Karush, Kuhn and Tucker."""
    n, k = len(point), len(outcome.pieces)
    top = 1 + int(np.argmax(outcome.pieces)) if k else 0
    # In terms of the greatest piece, the others are constraints like the margins.
    rows = np.eye(len(slopes))
    cost = rows[0] + rows[top] * bool(k)
    limits = np.vstack([rows[top] - rows[1 : 1 + k], rows[1 + k :]])
    steepness = np.linalg.norm(limits @ slopes, axis=1)
    limits = limits[(limits @ smooth_parts(outcome) <= _ACTIVE * steepness) & (steepness > _CONSTANT)]
    at_bounds = [place for place, x in enumerate(point) if min(x, 1 - x) <= _ACTIVE]
    normals = np.vstack([limits @ slopes, (np.eye(n) * np.sign(0.5 - np.array(point)))[at_bounds]])
    gradient = cost @ slopes
    length = float(np.linalg.norm(gradient))
    multipliers, left = optimize.nnls(normals.T, gradient) if normals.size else (np.zeros(0), length)
    weights = cost - multipliers[: len(limits)] @ limits
    flat = _FLAT * max(length, abs(outcome.cost))
    prices = zip(at_bounds, multipliers[len(limits) :], strict=True)
    return Balance(weights, left <= flat, [place for place, price in prices if price <= flat])


class _Stalled(Exception):
    """The slopes do not lead on."""


class Descent:
    """SLSQP, given the slopes of ``smooth_parts`` at a point, or None where there are none."""

    def __init__(self, search: Search, slopes: Callable[[Point], Array | None]) -> None:
        self._search, self._find_slopes = search, slopes
        self._known: dict[Point, Array | None] = {}
        self._trials = 0

    def run(self) -> bool:
        """Whether the best point of the search is then an optimum."""
        search, flipped = self._search, set()
        start, held = search.most_promising(), None
        for _ in range(_MOST_RUNS):
            before = search.best()
            if start is None:
                return False
            with suppress(_Stalled):
                self._minimise(start, held)
            search.close_in(next(reversed(self._known), start))
            if (best := search.best()) is None or not (found := self._balance_at(best)):
                return False
            if not found.is_optimum:
                if best == before and held is None:
                    return False
                start, held = best, None
                continue
            # Where the cost is so flat, a little curvature can put a better optimum at the other bound.
            if (held := next((place for place in found.weakly_held if place not in flipped), None)) is None:
                return True
            flipped.add(held)
            start = (*best[:held], 1.0 - round(best[held]), *best[held + 1 :])
        return bool(found and found.is_optimum)

    def _balance_at(self, point: Point) -> Balance | None:
        outcome = self._search.answered()[point]
        near = next(
            (known for known in reversed(self._known) if np.allclose(known, point, 0, _ACTIVE)), point
        )
        with suppress(_Stalled):
            slopes = self._slopes(near)
            if slopes[: 1 + len(outcome.pieces)].any():  # A cost that moves in steps has no slope anywhere.
                return balance(point, outcome, slopes)
        return None

    def _minimise(self, start: Point, held: int | None) -> None:
        """From ``start``, with the variable at the place ``held`` staying where it is."""
        if (first := self._search(start)) is None:
            return
        n, k, slopes = len(start), len(first.pieces), self._slopes(start)
        scale = float(np.linalg.norm(slopes[: 1 + k], axis=1).max()) / _FIRST_STEP
        if not scale:
            return
        # With z as the point and the greatest piece, cost and limits are ``rows @ parts + lift * z[-1]``.
        rows = np.diag([1 / scale, *[-1 / scale] * k, *[1.0] * len(first.margins)])
        lift = np.array([bool(k), *[1.0] * k, *[0.0] * len(first.margins)])

        def values(z: Array) -> Array:
            parts = smooth_parts(outcome) if (outcome := self._search(z[:n].tolist())) else None
            if parts is None:
                return np.array([first.cost / scale + 2, *[-1.0] * (len(lift) - 1)])
            found = rows @ parts + lift * z[n]
            # Aim just inside, since only a feasible point counts. A margin may also be zero throughout.
            margins = found[1 + k :]
            margins -= np.where(margins == 0, 0, _TOLERANCE)
            return found

        def cost(z: Array) -> float:
            self._trials += 1
            if self._trials > _MOST_TRIALS:
                raise _Stalled
            return float(values(z)[0])

        def jacobian(z: Array) -> Array:
            self._trials = 0
            point = tuple(np.clip(z[:n], 0, 1).tolist())
            found = rows @ self._slopes(point)
            if held is not None and self._is_outdone(point, held):
                raise _Stalled
            found[1 + k :][np.linalg.norm(found[1 + k :], axis=1) < _CONSTANT] = 0
            return np.column_stack([found, lift])

        limits = {"type": "ineq", "fun": lambda z: values(z)[1:], "jac": lambda z: jacobian(z)[1:]}
        self._trials = 0
        optimize.minimize(
            cost,
            [*start, max(first.pieces, default=0.0) / scale],
            jac=lambda z: jacobian(z)[0].copy(),
            method="SLSQP",
            bounds=[
                *((x, x) if place == held else (0.0, 1.0) for place, x in enumerate(start)),
                (None, None),
            ],
            constraints=[limits] * (len(lift) > 1),
            options={"maxiter": _MOST_ITERATIONS, "ftol": _TOLERANCE},
        )

    def _is_outdone(self, point: Point, held: int) -> bool:
        """Whether the cost would stay above the best so far, even at its present slope all the way."""
        known, best = self._search.answered(), self._search.best()
        here, slopes = known[point], self._slopes(point)
        slope = slopes[0] + (slopes[1 + np.argmax(here.pieces)] if here.pieces else 0)
        gains = np.delete(slope * (np.array(point) - (slope < 0)), held)
        return best is not None and here.cost - gains.sum() > known[best].cost

    def _slopes(self, point: Point) -> Array:
        if point not in self._known:
            self._known[point] = self._find_slopes(point) if self._search(point) else None
        if (found := self._known[point]) is None:
            raise _Stalled
        return found
