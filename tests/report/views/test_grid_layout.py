from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pinch_idaes as pi
from pinch_idaes.model.network import exchangers_on
from pinch_idaes.report.views.grid_diagram import grid_diagram
from pinch_idaes.report.views.grid_layout import GridLayout

pytestmark = pytest.mark.unit
HOT, COLD = ["H1", "H2", "H3"], ["C1", "C2", "C3"]


@st.composite
def networks(draw):
    """Any arrangement at all: the layout does not look at temperatures."""
    streams = [pi.Stream(name, 500, 300, 9) for name in HOT] + [pi.Stream(name, 300, 500, 9) for name in COLD]
    pairs = st.tuples(st.sampled_from([*HOT, "Steam"]), st.sampled_from([*COLD, "Water"]))
    matches = draw(st.lists(pairs.filter(lambda pair: pair != ("Steam", "Water")), max_size=12))
    exchangers = [pi.Exchanger(f"E{n}", hot, cold, 1.0) for n, (hot, cold) in enumerate(matches)]
    paths = {}
    for name in HOT + COLD:
        path = draw(st.permutations([e.name for e in exchangers if name in (e.hot, e.cold)]))
        if len(path) > 2 and draw(st.booleans()):
            path = [pi.Split([pi.Branch(0.5, path[:1]), pi.Branch(0.5, path[1:3])]), *path[3:]]
        paths[name] = path
    return pi.Network(pi.Problem(streams), exchangers, paths)


@given(networks())
def test_every_stream_meets_its_exchangers_in_order_and_none_covers_another(network):
    layout = GridLayout(network)
    for stream in network.problem.streams:
        path = network.paths[stream.name][:: 1 if stream.kind == "hot" else -1]
        stages = [[layout.columns[name, stream.kind] for name in exchangers_on([item])] for item in path]
        assert all(max(left) < min(right) for left, right in pairwise(stages))
    places = {(layout.rows[end], column) for end, column in layout.columns.items()}
    assert len(places) == len(layout.rows)
    assert all(0 < column < layout.width for _, column in places)
    assert {e.name for e in network.exchangers} <= {label.text for label in grid_diagram(network).labels}


def test_the_labels_of_stacked_coolers_are_nearer_to_their_own_unit_than_to_each_other():
    streams = [pi.Stream(name, 500, 300, 1) for name in HOT]
    coolers = [pi.Exchanger(f"Cooler {name}", name, "Water", 200.0) for name in HOT]
    chart = grid_diagram(pi.Network(pi.Problem(streams), coolers, {e.hot: [e.name] for e in coolers}))
    duty, name = (next(a for a in chart.labels if a.text == text) for text in ("200", "Cooler H2"))
    assert duty.x == name.x
    assert duty.y - name.y > max(0 - duty.y, name.y + 1)
