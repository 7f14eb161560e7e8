"""States of real working fluids, from CoolProp, which loads on first use. K, bar and kJ/kg."""

from collections.abc import Sequence
from functools import partial
from itertools import accumulate, pairwise
from typing import NamedTuple

from ..model.errors import InputError, did_you_mean, require_number
from ..model.stream import Stream

_CURVE_STEPS = 8


class State(NamedTuple):
    t: float
    pressure_bar: float
    enthalpy: float
    entropy: float


class Fluid:
    """A pure or pseudo-pure fluid, by its name in CoolProp: "Water", "Ammonia", "R134a", ..."""

    def __init__(self, name: str) -> None:
        from CoolProp import CoolProp

        self.name, self._library = name, CoolProp
        try:
            self._state = CoolProp.AbstractState("HEOS", name)
            self.t_least, self.t_critical = self._state.Tmin(), self._state.T_critical()
        except (ValueError, TypeError):
            known = CoolProp.get_global_param_string("FluidsList").split(",")
            raise InputError(
                f"CoolProp has no pure fluid '{name}'. {did_you_mean(str(name), known)}"
            ) from None

    def saturated(self, t: float, quality: float) -> State:
        require_number("a saturation temperature in K", t)
        if not self.t_least <= t < self.t_critical:
            span = f"{self.t_least:.1f} and {self.t_critical:.1f} K"
            raise InputError(f"{self.name} boils only between {span}, not at {t:g} K ({t - 273.15:g} °C)")
        return self._at("QT", quality, t)

    def saturated_at(self, pressure_bar: float, quality: float) -> State:
        require_number("a pressure in bar", pressure_bar, above=0)
        if 1e5 * pressure_bar >= self._state.p_critical():
            raise InputError(
                f"{self.name} does not boil at {pressure_bar:g} bar, above its critical pressure"
            )
        return self._at("PQ", 1e5 * pressure_bar, quality)

    def vapour(self, pressure_bar: float, t: float | None) -> State:
        """Superheated to ``t``, or saturated if that is None."""
        dew = self.saturated_at(pressure_bar, 1)
        if t is not None:
            require_number(
                f"the temperature in K of {self.name} vapour at {pressure_bar:g} bar", t, least=dew.t - 0.01
            )
        return dew if t is None or t < dew.t + 0.01 else self._at("PT", 1e5 * pressure_bar, t)

    def after_machine(self, inlet: State, pressure_bar: float, efficiency: float) -> State:
        """The outlet of a turbine, or of a compressor or pump, with this isentropic efficiency."""
        ideal = self._at("PSmass", 1e5 * pressure_bar, 1e3 * inlet.entropy).enthalpy - inlet.enthalpy
        change = ideal / efficiency if pressure_bar > inlet.pressure_bar else ideal * efficiency
        return self._at("HmassP", 1e3 * (inlet.enthalpy + change), 1e5 * pressure_bar)

    def expansion_line(self, inlet: State, pressures_bar: Sequence[float], efficiency: float) -> list[State]:
        """The inlet, and the state after each section of a turbine that expands through falling pressures."""
        section = partial(self.after_machine, efficiency=efficiency)
        return list(accumulate(pressures_bar, section, initial=inlet))

    def stream(self, name: str, inlet: State, outlet: State) -> Stream:
        """1 kg/s from one state to another at the outlet's pressure, with the phase change exactly flat."""
        bubble, dew = (self.saturated_at(outlet.pressure_bar, quality) for quality in (0, 1))
        low, high = sorted((inlet.enthalpy, outlet.enthalpy))
        corners = [low, *(s.enthalpy for s in (bubble, dew) if low + 1e-3 < s.enthalpy < high - 1e-3), high]
        enthalpies = [low]
        for start, end in pairwise(corners):
            steps = 1 if bubble.enthalpy < (start + end) / 2 < dew.enthalpy else _CURVE_STEPS
            enthalpies += [start + (end - start) * n / steps for n in range(1, steps + 1)]

        def temperature(enthalpy: float) -> float:
            quality = (enthalpy - bubble.enthalpy) / (dew.enthalpy - bubble.enthalpy)
            if -1e-4 < quality < 1 + 1e-4:
                # A pseudo-pure blend glides. Rounding keeps a pure fluid's flat, and where it was put.
                return round(bubble.t + (dew.t - bubble.t) * min(max(quality, 0.0), 1.0), 6)
            return self._at("HmassP", 1e3 * enthalpy, 1e5 * outlet.pressure_bar).t

        is_hot = inlet.enthalpy > outlet.enthalpy
        path = enthalpies[::-1] if is_hot else enthalpies
        points = [(temperature(enthalpy), abs(enthalpy - path[0])) for enthalpy in path]
        return Stream.from_curve(name, points, kind="hot" if is_hot else "cold")

    def _at(self, pair: str, first: float, second: float) -> State:
        state = self._state
        try:
            state.update(getattr(self._library, f"{pair}_INPUTS"), first, second)
        except ValueError as error:
            raise InputError(f"the cycle leaves the range of CoolProp's {self.name}: {error}") from None
        return State(state.T(), state.p() / 1e5, state.hmass() / 1e3, state.smass() / 1e3)
