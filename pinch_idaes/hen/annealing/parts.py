"""New networks from the parts of others, by set partitioning.

A part is a group of streams that exchange heat only among themselves and with utilities, so its cost does
not depend on the rest of the network.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from time import monotonic
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import coo_array

from .encoding import Encoding, Outcome
from .kernel.memory import NONE, PART, PLACE
from .plan import Place, Plan, Unit, joined

_KEPT, _OFFERED = 100, 12  # parts for each stream: in all, and to the integer programme
_MOST_COUNTED = 150  # streams


@dataclass(frozen=True)
class Parts:
    """Records of the kernel's ``PART``, and the ``PLACE`` records of one after another."""

    heads: NDArray[Any]
    places: NDArray[Any]

    @classmethod
    def of(cls, encoding: Encoding, outcome: Outcome) -> Parts:
        """The parts of a rated network."""
        state = outcome.states[0]
        plan, kinds = encoding.plan_of(state, utilities=False), encoding.facts["side"].tolist()
        # Each unit is counted with the first of its two rows, which is a stream.
        owners = state["sides"]["row"].reshape(-1, 2).min(axis=1)
        costs = np.bincount(owners, state["units"]["cost"], len(encoding.facts))
        costs[: encoding.listed] += state["rows"]["cost"]
        heads = []
        places: list[tuple[float, ...]] = []
        for group in plan.groups():
            before = len(places)
            for row in group:
                for e, joint, weight in plan.places[row]:
                    unit = plan.units[e]
                    places.append((row, 2 * e + kinds[row], unit[1 - kinds[row]], joint, unit.duty, weight))
                if not plan.places[row]:
                    places.append((row, NONE, NONE, NONE, 0.0, 0.0))
            key = np.bitwise_xor.reduce(encoding.facts["key"][group])
            heads.append((key, len(places) - before, costs[group].sum()))
        return cls(np.array(heads, PART), np.array(places, PLACE))

    @classmethod
    def merged(cls, batches: Sequence[Parts]) -> Parts:
        """The cheapest part for each group of streams."""
        every = cls(np.concatenate([b.heads for b in batches]), np.concatenate([b.places for b in batches]))
        by_cost = np.argsort(every.heads["cost"], kind="stable")
        return every.only(by_cost[np.unique(every.heads["key"][by_cost], return_index=True)[1]])

    def only(self, chosen: NDArray[Any]) -> Parts:
        wanted = np.zeros(len(self.heads), bool)
        wanted[chosen] = True
        return Parts(self.heads[wanted], self.places[np.repeat(wanted, self.heads["count"])])

    def cover(self, rows: int) -> Any:
        """A column for each part, with a one in each of its rows."""
        columns = np.repeat(np.arange(len(self.heads)), self.heads["count"])
        entries = np.ones(len(columns)), (self.places["row"], columns)
        return coo_array(entries, shape=(rows, len(self.heads))).tocsc().sign()

    def plan(self) -> Plan:
        """The parts side by side. No two may share a stream."""
        return joined(map(_plan_of, np.split(self.places, np.cumsum(self.heads["count"])[:-1])))


def _plan_of(records: NDArray[Any]) -> Plan:
    units = [Unit(NONE, NONE, 0.0)] * (max(records["side"], default=0) // 2 + 1)
    places: dict[int, list[Place]] = {row: [] for row in records["row"].tolist()}
    for row, side, other, joint, duty, weight in records[records["side"] != NONE].tolist():
        units[side >> 1] = Unit(other, row, duty) if side & 1 else Unit(row, other, duty)
        places[row].append(Place(side >> 1, joint, weight))
    return Plan(units, places)


def recombined(
    encoding: Encoding, batches: Sequence[Parts], best: Parts, time_s: float
) -> tuple[Plan | None, Parts]:
    """The cheapest set of parts with every stream once and no flow twice, and the parts worth keeping.

    The linear relaxation puts a price on each stream. The parts that cost least above the prices of their
    streams are the likeliest to be in a good set. The parts of ``best`` make sure that there is a set.
    """
    parts, streams, deadline = Parts.merged([best, *batches]), encoding.streams, monotonic() + time_s
    cover, costs = parts.cover(encoding.listed), parts.heads["cost"] / encoding.typical_price
    flows = np.ones(encoding.listed - streams)
    options = {"presolve": False, "time_limit": time_s}
    relaxed = linprog(costs, cover[streams:], flows, cover[:streams], np.ones(streams), options=options)
    if not relaxed.success:
        return None, best
    above = relaxed.lower.marginals
    ranked = np.argsort(above, kind="stable")
    gap = best.heads["cost"].sum() / encoding.typical_price - relaxed.fun
    own = np.flatnonzero(np.isin(parts.heads["key"], best.heads["key"]))
    likely = ranked[: _OFFERED * min(streams, _MOST_COUNTED)]
    offered = np.union1d(own, [*likely[above[likely] < gap], *np.flatnonzero(relaxed.x)]).astype(int)
    chosen = milp(
        costs[offered],
        constraints=LinearConstraint(cover[:, offered], np.arange(encoding.listed) < streams, 1),
        integrality=np.ones(len(offered)),
        bounds=Bounds(0, 1),
        options={"node_limit": 20, "mip_rel_gap": 1e-6, "time_limit": max(deadline - monotonic(), 0.0)},
    ).x
    plan = None if chosen is None else parts.only(offered[chosen > 0.5]).plan()
    return plan, parts.only(ranked[: _KEPT * min(streams, _MOST_COUNTED)])
