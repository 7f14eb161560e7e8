"""The baseline for network design: the stage-wise MINLP of Yee and Grossmann (1990), solved by SCIP.

Branches remix at one temperature, utilities stand at the streams' ends, and areas use Chen's approximation
of the log mean, as in that paper. The network found is priced by ``rate``, as ours are. It needs pyscipopt.
"""

from itertools import product

import pinch_idaes as pi

_LEAST_APPROACH_K = 0.1
_MARGIN_K = 1e-3  # so that the solver's tolerances do not take a network below its least approach


def stagewise_network(problem, time_s, stages):
    """The best network that SCIP has after ``time_s`` on one core, or None. For constant-CP streams."""
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    model.setParam("limits/time", time_s)
    hots, colds = ([s for s in problem.streams if s.kind == kind] for kind in ("hot", "cold"))
    least = (problem.min_approach or _LEAST_APPROACH_K) + _MARGIN_K
    widest = max(u.t_supply or 0 for u in (*problem.streams, *problem.utilities))
    # Temperatures at the stages' boundaries, from the hot end of the network.
    t = {
        (s.name, k): model.addVar(lb=min(s.t_supply, s.t_target), ub=max(s.t_supply, s.t_target))
        for s, k in product(problem.streams, range(stages + 1))
    }
    duties, costs = {}, []

    def add_unit(hot, cold, stage, ends):
        """``ends`` are (hot temperature, cold temperature, the least and most their difference can be)."""
        if any(high < least for *_, high in ends):
            return
        most = min(side.duty_kw for side in (hot, cold) if isinstance(side, pi.Stream))
        duty, built = model.addVar(ub=most), model.addVar(vtype="B")
        model.addCons(duty <= most * built)
        size, gaps = duty, []
        for t_hot, t_cold, low, high in ends:
            gaps.append(model.addVar(lb=least, ub=high))
            model.addCons(gaps[-1] <= t_hot - t_cold + max(least - low, 0) * (1 - built))
        if gaps:
            resistance = sum(1 / (h[0] if isinstance(h, tuple) else h) for h in (hot.h_kw_m2k, cold.h_kw_m2k))
            mean, size = model.addVar(lb=least, ub=widest), model.addVar(ub=most * resistance / least)
            model.addCons(mean <= (gaps[0] * gaps[1] * (gaps[0] + gaps[1]) / 2) ** (1 / 3))
            model.addCons(size * mean >= duty * resistance)
        law, power = problem.cost_law(hot, cold), model.addVar()
        model.addCons(power >= (size if law.exponent == 1 else size**law.exponent))
        price = sum(getattr(side, "price_per_kw_year", 0.0) for side in (hot, cold))
        costs.append(law.fixed * built + law.coefficient * power + price * duty)
        duties[hot.name, cold.name, stage] = duty

    for h, c, k in product(hots, colds, range(stages)):
        span = h.t_target - c.t_target, h.t_supply - c.t_supply
        add_unit(h, c, k, [(t[h.name, end], t[c.name, end], *span) for end in (k, k + 1)])
    for s, u in product(problem.streams, problem.utilities):
        if u.furnace_cost and s.kind == "cold":
            add_unit(u, s, -1, [])
        elif (s.kind, u.kind) == ("cold", "hot"):
            inlet = (u.t_target, t[s.name, 0], u.t_target - s.t_target, u.t_target - s.t_supply)
            add_unit(u, s, -1, [(u.t_supply, s.t_target, *[u.t_supply - s.t_target] * 2), inlet])
        elif (s.kind, u.kind) == ("hot", "cold"):
            inlet = (t[s.name, stages], u.t_target, s.t_target - u.t_target, s.t_supply - u.t_target)
            add_unit(s, u, stages, [inlet, (s.t_target, u.t_supply, *[s.t_target - u.t_supply] * 2)])
    for s in problem.streams:
        own = {key: duty for key, duty in duties.items() if s.name in key[:2]}
        cp = s.duty_kw / abs(s.t_supply - s.t_target)
        model.addCons(t[s.name, 0 if s.kind == "hot" else stages] == s.t_supply)
        model.addCons(quicksum(own.values()) == s.duty_kw)
        for k in range(stages):
            moved = quicksum(duty for key, duty in own.items() if key[2] == k)
            model.addCons(cp * (t[s.name, k] - t[s.name, k + 1]) == moved)
    model.setObjective(quicksum(costs))
    model.optimize()
    for solution in model.getSols():
        try:
            return pi.rate(_network(problem, {key: solution[duty] for key, duty in duties.items()}))
        except pi.InfeasibleError:
            continue
    return None


def _network(problem, duties):
    smallest = 1e-7 * min(s.duty_kw for s in problem.streams)
    used = [(key, duty) for key, duty in duties.items() if duty > smallest]
    units = [(key[2], pi.Exchanger(f"E{n}", *key[:2], duty)) for n, (key, duty) in enumerate(used, 1)]
    paths = {}
    for s in problem.streams:
        paths[s.name] = []
        for stage in sorted({k for k, _ in units}, reverse=s.kind == "cold"):
            here = [e for k, e in units if k == stage and s.name in (e.hot, e.cold)]
            branches = [pi.Branch(e.duty_kw / sum(o.duty_kw for o in here), [e.name]) for e in here]
            paths[s.name] += [pi.Split(branches)] if len(here) > 1 else [e.name for e in here]
    return pi.Network(problem, [e for _, e in units], paths)
