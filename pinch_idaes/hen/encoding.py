"""Between problems and networks, and the arrays that the annealer works on."""

from collections import defaultdict

import numpy as np

from ..model.errors import InfeasibleError, InputError
from ..model.network import Branch, Exchanger, Network, Split
from ..model.problem import Problem
from ..model.stream import Stream
from .annealer import DUTY, SLOT, WEIGHT, Floats, Ints, Tables, serve, total_cost

_SLOTS = 10
_LEAST_APPROACH_K = 1e-3


def encode(problem: Problem) -> Tables:
    if problem.exchanger_cost is None:
        raise InputError("the problem has no exchanger_cost, so a network for it has no cost")
    streams, utilities = problem.streams, problem.utilities
    furnace = Stream("furnace", 1.0, 1.0, duty_kw=1.0, kind="hot", h_kw_m2k=1.0)
    rows = [*streams, *(furnace if u.furnace_cost else u.as_stream(1.0) for u in utilities)]
    temperature, heat, resistance = np.zeros((3, len(rows), max(len(row.curve) for row in rows)))
    for index, row in enumerate(rows):
        if row.h_kw_m2k is None:
            raise InputError(f"'{row.name}' has no film coefficient (h_kw_m2k), so it has no area")
        points = len(row.curve)
        temperature[index, :points], heat[index, :points] = zip(*row.curve, strict=True)
        resistance[index, : points - 1] = 1 / np.array(row.h_kw_m2k)
    laws = [problem.exchanger_cost] * len(streams)
    laws += [u.furnace_cost or u.exchanger_cost or problem.exchanger_cost for u in utilities]
    prices = [0.0] * len(streams) + [u.price_per_kw_year for u in utilities]
    # Dearer than a utility, and than recovering the same heat across one kelvin.
    duty = float(np.mean([s.duty_kw for s in streams]))
    shortfall_price = 10 * max(prices) + problem.exchanger_cost.cost(2 * duty * resistance.max()) / duty
    return Tables(
        temperature=temperature,
        heat=heat,
        resistance=resistance,
        points=np.array([len(row.curve) for row in rows], dtype=np.int64),
        side=np.array([row.kind == "cold" for row in rows], dtype=np.int64),
        soft=np.array([row.soft_target for row in rows], dtype=np.int64),
        furnace=np.array([row is furnace for row in rows], dtype=np.int64),
        price=np.array(prices, dtype=float),
        law=np.array([(law.fixed, law.coefficient, law.exponent) for law in laws], dtype=float),
        streams=len(streams),
        slots=_SLOTS,
        min_approach=float(max(problem.min_approach or 0.0, _LEAST_APPROACH_K)),
        shortfall_price=float(shortfall_price),
    )


def decode(problem: Problem, tables: Tables, links: Ints, loads: Floats) -> Network:
    streams = problem.streams
    left = np.zeros(len(streams))
    total_cost(tables, links, loads, len(links), left, np.zeros((2, len(streams), tables.slots + 1)))
    exchangers = []
    slots: list[dict[int, list[tuple[str, float]]]] = [defaultdict(list) for _ in streams]
    for number, (link, load) in enumerate(zip(links.tolist(), loads.tolist(), strict=True), 1):
        exchangers.append(Exchanger(f"E{number}", streams[link[0]].name, streams[link[1]].name, load[DUTY]))
        for side in range(2):
            slots[link[side]][link[SLOT + side]].append((f"E{number}", load[WEIGHT + side]))
    paths = {}
    for index, stream in enumerate(streams):
        path = [_stage(slots[index][slot]) for slot in sorted(slots[index])]
        if left[index] > 0 and not stream.soft_target:
            row = serve(tables, index, left[index])[1]
            if row < 0:
                raise InfeasibleError(
                    f"no network was found that brings stream '{stream.name}' to its target: "
                    f"{left[index]:g} kW are left, and no utility can serve them"
                )
            utility = problem.utilities[row - len(streams)].name
            hot, cold = (stream.name, utility) if stream.kind == "hot" else (utility, stream.name)
            exchangers.append(Exchanger(f"E{len(exchangers) + 1}", hot, cold, float(left[index])))
            path.append(exchangers[-1].name)
        paths[stream.name] = tuple(path)
    return Network(problem, tuple(exchangers), paths)


def _stage(members: list[tuple[str, float]]) -> str | Split:
    if len(members) == 1:
        return members[0][0]
    total = sum(weight for _, weight in members)
    return Split(tuple(Branch(weight / total, (name,)) for name, weight in members))
