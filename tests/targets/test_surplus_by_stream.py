import pytest
from hypothesis import given
from hypothesis import strategies as st

from pinch_idaes.targets.threshold import heat_surplus, surplus_by_stream
from support import celsius_streams, curved_streams

pytestmark = pytest.mark.unit


@given(curved_streams(), st.sampled_from([0, 5, 12.5]), st.sampled_from(["hot", "cold"]), st.integers(0, 900))
def test_the_least_is_the_heat_surplus(streams, dt_min, kind, allowance):
    whole = heat_surplus(streams, dt_min, **{f"{kind}_utility_kw": allowance})
    assert min(surplus_by_stream(streams, dt_min, {kind: allowance}).values()) == pytest.approx(whole)


def test_two_pinches_are_told_apart():
    streams = celsius_streams((300, 20, 1), (200, 250, 1.7), (100, 150, 2))
    found = surplus_by_stream(streams, 10, {"hot": 0})
    assert (found["hot", "S2"], found["hot", "S3"]) == pytest.approx((90 - 85, 190 - 185))
