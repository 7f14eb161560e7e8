"""Operating conditions other than those of the problem, and the streams that they make."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace

from ...model.errors import InputError, did_you_mean, require_number
from ...model.problem import Problem
from ...model.stream import Stream, between
from ...model.utility import Utility
from ...targets.cross_pinch import position_at

_TRICKLE = 1e-6


@dataclass(frozen=True)
class Conditions:
    """An operating point or period, called ``name``. What is not listed stays as in the problem.

    Args:
        share: the part of the year spent at these conditions, where they are a period of a design.
        t_supply: supply temperatures in K, of streams or utilities. A stream starts at that place on
            its curve, or on the extension of its first segment. A phase change at the supply end moves
            to the new temperature, and so does the whole of a utility.
        t_target: target temperatures in K.
        flow: flows, as multiples of the problem's. A stream with 0 keeps a trickle, since none has no duty.
        load_kw: heat added to a stream's duty at its supply end.
    """

    name: str = ""
    _: KW_ONLY
    share: float = 0.0
    t_supply: Mapping[str, float] = field(default_factory=dict)
    t_target: Mapping[str, float] = field(default_factory=dict)
    flow: Mapping[str, float] = field(default_factory=dict)
    load_kw: Mapping[str, float] = field(default_factory=dict)

    def applied(self, problem: Problem) -> Problem:
        """The ``problem`` at these conditions."""
        streams = [s.name for s in problem.streams]
        with_temperature = streams + [u.name for u in problem.utilities if u.t_supply is not None]
        for what in ("t_supply", "t_target", "flow", "load_kw"):
            given = getattr(self, what)
            require_names(what, given, with_temperature if what == "t_supply" else streams)
            for name, value in given.items():
                bounds = {"load_kw": {}, "flow": {"least": 0}}.get(what, {"above": 0})
                require_number(f"{what} of '{name}'", value, **bounds)
        return replace(
            problem,
            streams=[self.stream(stream) for stream in problem.streams],
            utilities=[self._utility(utility) for utility in problem.utilities],
        )

    def start_kw(self, stream: Stream) -> float:
        """Where on its original curve ``stream`` now starts."""
        moved = stream.name in self.t_supply and not _starts_flat(stream)
        start = position_at(stream, self.t_supply[stream.name], after_flat=False) if moved else 0.0
        return start - self.load_kw.get(stream.name, 0.0)

    def stream(self, stream: Stream) -> Stream:
        """The ``stream`` at these conditions."""
        name = stream.name
        if not any(name in given for given in (self.t_supply, self.t_target, self.flow, self.load_kw)):
            return stream
        start = self.start_kw(stream)
        if name in self.t_supply and _starts_flat(stream):
            stream = _with_flat_start_at(stream, self.t_supply[name])
        end = stream.duty_kw
        if name in self.t_target:
            if stream.curve[-2][0] == stream.t_target:
                raise InputError(
                    f"'{name}' ends in a phase change, so its target temperature cannot be moved"
                )
            end = position_at(stream, self.t_target[name], after_flat=True)
        if not start < end:
            raise InputError(f"at these conditions stream '{name}' is supplied at or past its target")
        return between(stream, start, end, self.flow.get(name, 1.0) or _TRICKLE)

    def _utility(self, utility: Utility) -> Utility:
        if utility.name not in self.t_supply or utility.t_supply is None or utility.t_target is None:
            return utility
        t_supply = self.t_supply[utility.name]
        return replace(utility, t_supply=t_supply, t_target=t_supply + (utility.t_target - utility.t_supply))


def require_names(what: str, given: object, known: list[str]) -> None:
    """Refuse anything but a mapping whose keys are all ``known``."""
    if not isinstance(given, Mapping):
        raise InputError(f"{what} takes values by name, in a mapping, not {given!r}")
    for name in given:
        if name not in known:
            raise InputError(f"{what} cannot be given for '{name}'. {did_you_mean(str(name), known)}")


def utility_caps(problem: Problem, given: Mapping[str, float] | None) -> dict[str, float]:
    """The utilities' own caps in kW, with those ``given`` in their place."""
    require_names("utility_caps_kw", given := given or {}, [utility.name for utility in problem.utilities])
    for name, cap in given.items():
        require_number(f"the cap on '{name}'", cap, least=0)
    return {u.name: u.cap_kw for u in problem.utilities if u.cap_kw is not None} | dict(given)


def _starts_flat(stream: Stream) -> bool:
    return stream.curve[1][0] == stream.t_supply


def _with_flat_start_at(stream: Stream, temperature: float) -> Stream:
    """The phase change keeps its heat, and the rest of the curve is taken up from the new temperature."""
    flats = next((n for n, (t, _) in enumerate(stream.curve) if t != stream.t_supply), len(stream.curve))
    curve = [(temperature, q) for _, q in stream.curve[:flats]]
    films = stream.h_kw_m2k
    if flats < len(stream.curve):
        latent = curve[-1][1]
        rest = Conditions(t_supply={stream.name: temperature}).stream(stream.part(latent, stream.duty_kw))
        curve += [(t, latent + q) for t, q in rest.curve[1:]]
        films = films and (*films[: flats - 1], *(rest.h_kw_m2k or ()))
    return stream.replace(curve=curve, h_kw_m2k=films)
