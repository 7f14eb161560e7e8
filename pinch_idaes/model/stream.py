"""The one stream type: a piecewise-linear T-H curve with a film coefficient per segment."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf, isclose
from typing import Any, Literal

from .display import Displayed
from .errors import InputError, require_number

Kind = Literal["hot", "cold"]
KINDS: tuple[Kind, Kind] = ("hot", "cold")
Curve = tuple[tuple[float, float], ...]
"""Points of (temperature in K, heat in kW moved since the supply end)."""
HOTTEST_K = 1e5
"""Far above any process, and well within the range in which the cascade resolves 1e-9 K."""


@dataclass(init=False, repr=False, unsafe_hash=True, slots=True)
class Stream(Displayed):
    """A process stream to be cooled (``"hot"``) or heated (``"cold"``). Treat it as a value.

    Give ``cp_kw_k`` or ``duty_kw`` for a straight line, or use :meth:`from_curve`. An isothermal
    stream needs ``duty_kw`` and ``kind``.

    Args:
        name: unique among a problem's streams and utilities.
        t_supply, t_target: where it starts and must end, in K.
        h_kw_m2k: film coefficient, a number or one per segment. Kept as one per segment.
        soft_target: the stream may be left short of its target at no cost, like an exhaust.
        dt_contribution: this stream's share of the approach in K, in place of ΔTmin / 2.
        material: a label that selects exchanger cost laws.
        zone: the part of the site where the stream is, for piping costs and targets by zone.

    >>> Stream("H1", 443.0, 333.0, cp_kw_k=3.0)
    Stream('H1', hot, 443 → 333 K, 330 kW)
    """

    name: str
    kind: Kind
    curve: Curve
    h_kw_m2k: tuple[float, ...] | None
    soft_target: bool
    dt_contribution: float | None
    material: str | None
    zone: str | None

    def __init__(
        self,
        name: str,
        t_supply: float,
        t_target: float,
        cp_kw_k: float | None = None,
        *,
        duty_kw: float | None = None,
        kind: Kind | None = None,
        h_kw_m2k: float | Sequence[float] | None = None,
        soft_target: bool = False,
        dt_contribution: float | None = None,
        material: str | None = None,
        zone: str | None = None,
    ) -> None:
        self.name, self.dt_contribution = name, dt_contribution
        self.soft_target, self.material, self.zone = soft_target, material, zone
        # Streams are built inside users' loops, so the plainest case is accepted without a call.
        if (
            type(t_supply) is type(t_target) is type(cp_kw_k) is float
            and duty_kw is kind is dt_contribution is None
            and (h_kw_m2k is None or (type(h_kw_m2k) is float and 0 < h_kw_m2k < inf))
            and 0 < t_supply <= HOTTEST_K
            and 0 < t_target <= HOTTEST_K
            and 0 < (duty := cp_kw_k * abs(t_target - t_supply)) < inf
            and type(name) is str
            and name
        ):
            self.kind = "hot" if t_supply > t_target else "cold"
            self.curve = ((t_supply, 0.0), (t_target, duty))
            self.h_kw_m2k = None if h_kw_m2k is None else (h_kw_m2k,)
            return
        _require_temperature(name, "t_supply in K", t_supply)
        _require_temperature(name, "t_target in K", t_target)
        first, last = float(t_supply), float(t_target)
        curve = ((first, 0.0), (last, _duty(name, abs(last - first), cp_kw_k, duty_kw)))
        self._fill(curve, kind, h_kw_m2k)

    @classmethod
    def from_curve(
        cls,
        name: str,
        points: Iterable[Sequence[float]],
        *,
        kind: Kind | None = None,
        h_kw_m2k: float | Sequence[float] | None = None,
        soft_target: bool = False,
        dt_contribution: float | None = None,
        material: str | None = None,
        zone: str | None = None,
    ) -> Stream:
        """A stream through ``points`` of (K, kW moved since supply). A phase change is a flat segment.

        ``name``, ``kind``, ``h_kw_m2k``, ``soft_target``, ``dt_contribution``, ``material`` and ``zone`` are
        as for ``Stream``.

        >>> Stream.from_curve("Boiler", [(300, 0), (373, 305), (373, 2562)])
        Stream('Boiler', cold, 300 → 373 K, 2562 kW, 2 segments)
        """
        stream = cls.__new__(cls)
        stream.name, stream.dt_contribution = name, dt_contribution
        stream.soft_target, stream.material, stream.zone = soft_target, material, zone
        stream._fill(_checked_curve(name, points), kind, h_kw_m2k)
        return stream

    def _fill(self, curve: Curve, kind: Kind | None, h_kw_m2k: float | Sequence[float] | None) -> None:
        name = self.name
        if not isinstance(name, str) or not name:
            raise InputError(f"a stream's name must be text and not empty, not {name!r}")
        if self.dt_contribution is not None:
            require_number(f"stream '{name}': dt_contribution", self.dt_contribution)
        self.curve = curve
        self.kind = _kind(name, curve[0][0], curve[-1][0], kind)
        self.h_kw_m2k = None if h_kw_m2k is None else _film_coefficients(name, h_kw_m2k, len(curve) - 1)

    @property
    def t_supply(self) -> float:
        return self.curve[0][0]

    @property
    def t_target(self) -> float:
        return self.curve[-1][0]

    @property
    def duty_kw(self) -> float:
        return self.curve[-1][1]

    def segment_at(self, heat_kw: float) -> int:
        """The index of the segment that the stream is on after ``heat_kw`` has moved."""
        after = bisect_right(self.curve, heat_kw, key=lambda point: point[1])
        return min(max(after - 1, 0), len(self.curve) - 2)

    def temperature_at(self, heat_kw: float) -> float:
        """The temperature after ``heat_kw`` has moved. Beyond an end, the end segment goes on."""
        index = self.segment_at(heat_kw)
        (t0, q0), (t1, q1) = self.curve[index : index + 2]
        return t0 + (t1 - t0) * (heat_kw - q0) / (q1 - q0)

    def part(self, start_kw: float, end_kw: float) -> Stream:
        """The stretch of this stream from ``start_kw`` to ``end_kw`` moved, as a stream with a firm target.

        >>> Stream("H1", 400, 300, 2).part(50, 150)
        Stream('H1', hot, 375 → 325 K, 100 kW)
        """
        if not 0 <= start_kw < end_kw <= self.duty_kw:
            raise InputError(f"stream '{self.name}' has no part from {start_kw:g} to {end_kw:g} kW")
        return between(self, start_kw, end_kw, soft_target=False)

    def replace(self, **changes: Any) -> Stream:
        """A copy with ``changes`` to attributes such as ``name``, ``curve`` and ``h_kw_m2k``."""
        fields = {field: getattr(self, field) for field in self.__dataclass_fields__} | changes
        return Stream.from_curve(fields.pop("name"), fields.pop("curve"), **fields)

    def __repr__(self) -> str:
        segments = f", {len(self.curve) - 1} segments" if len(self.curve) > 2 else ""
        span = f"{self.t_supply:g} → {self.t_target:g} K"
        return f"Stream({self.name!r}, {self.kind}, {span}, {self.duty_kw:g} kW{segments})"


def between(stream: Stream, start_kw: float, end_kw: float, flow: float = 1.0, **changes: Any) -> Stream:
    """The stream between two places on its curve, at a multiple of its flow. Its end segments go on."""
    # A corner within rounding of a cut would leave a segment with no heat.
    margin = 1e-12 * stream.duty_kw
    inner = [point for point in stream.curve[1:-1] if start_kw + margin < point[1] < end_kw - margin]
    heats = [start_kw, *(q for _, q in inner), end_kw]
    segments = [stream.segment_at((q0 + q1) / 2) for q0, q1 in pairwise(heats)]

    def cut(heat_kw: float, segment: int) -> tuple[float, float]:
        corners = (t for t, q in stream.curve[segment : segment + 2] if abs(q - heat_kw) <= margin)
        return next(corners, None) or stream.temperature_at(heat_kw), heat_kw

    points = [cut(start_kw, segments[0]), *inner, cut(end_kw, segments[-1])]
    films = stream.h_kw_m2k and [stream.h_kw_m2k[segment] for segment in segments]
    return stream.replace(curve=[(t, flow * (q - start_kw)) for t, q in points], h_kw_m2k=films, **changes)


def _require_positive(name: str, what: str, value: float) -> None:
    # The message is put together only on failure, for speed.
    if not (isinstance(value, (float, int)) and 0 < value < inf):
        require_number(f"stream '{name}': {what}", value, above=0)


def _require_temperature(name: str, what: str, value: float) -> None:
    if not (isinstance(value, (float, int)) and 0 < value <= HOTTEST_K):
        require_number(f"stream '{name}': {what}", value, above=0)
        if value > HOTTEST_K:
            raise InputError(f"stream '{name}': {what} must be at most {HOTTEST_K:,.0f}, not {value:g}")


def _duty(name: str, span: float, cp_kw_k: float | None, duty_kw: float | None) -> float:
    if duty_kw is not None:
        _require_positive(name, "duty_kw", duty_kw)
    if cp_kw_k is None:
        if duty_kw is None:
            raise InputError(f"stream '{name}' needs cp_kw_k or duty_kw")
        return float(duty_kw)
    _require_positive(name, "cp_kw_k", cp_kw_k)
    if span == 0:
        raise InputError(f"stream '{name}' is isothermal, so it needs duty_kw and kind in place of cp_kw_k")
    if duty_kw is not None and not isclose(duty_kw, cp_kw_k * span, rel_tol=1e-6):
        raise InputError(f"stream '{name}': duty_kw is {duty_kw:g}, but cp_kw_k gives {cp_kw_k * span:g}")
    _require_positive(name, "its duty in kW", duty := float(cp_kw_k) * span)
    return duty


def _kind(name: str, t_supply: float, t_target: float, stated: Kind | None) -> Kind:
    if stated not in (None, "hot", "cold"):
        raise InputError(f"stream '{name}': kind must be 'hot' or 'cold', not {stated!r}")
    if t_supply == t_target:
        if stated is None:
            raise InputError(f"stream '{name}' is isothermal, so it needs a kind: 'hot' or 'cold'")
        return stated
    found: Kind = "hot" if t_supply > t_target else "cold"
    if stated not in (None, found):
        raise InputError(f"stream '{name}' is marked {stated}, but its temperatures make it {found}")
    return found


def _checked_curve(name: str, points: Iterable[Sequence[float]]) -> Curve:
    try:
        curve = tuple((float(t), float(q)) for t, q in points)
    except (TypeError, ValueError):
        raise InputError(f"stream '{name}': a curve is a list of (temperature, kW) pairs") from None
    if len(curve) < 2 or curve[0][1] != 0:
        raise InputError(f"stream '{name}': a curve has two points or more, the first at 0 kW")
    for number, (t, _) in enumerate(curve, 1):
        _require_temperature(name, f"the temperature in K at point {number}", t)
    rise = curve[-1][0] - curve[0][0]
    for number, ((t0, q0), (t1, q1)) in enumerate(pairwise(curve), 2):
        if not q0 < q1 < inf:
            raise InputError(f"stream '{name}': the heat moved must grow at point {number} of the curve")
        if t1 != t0 and (t1 - t0) * rise <= 0:
            raise InputError(f"stream '{name}': the temperature turns back at point {number} of the curve")
    return curve


def _film_coefficients(name: str, given: float | Sequence[float], segments: int) -> tuple[float, ...]:
    values = tuple(given) if isinstance(given, Iterable) else (given,) * segments
    if len(values) != segments:
        raise InputError(f"stream '{name}' has {segments} segments but {len(values)} film coefficients")
    for value in values:
        _require_positive(name, "h_kw_m2k", value)
    return tuple(map(float, values))
