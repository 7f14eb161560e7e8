"""The plant in each of its concepts, built once, for the many points of the thesis's tables."""

from collections.abc import Mapping
from typing import Any

import pinch_idaes as pi

from .studies import study


class Plants:
    """Takes ``inputs`` of parameter values beside ``concept`` and ``dt_min``, and remembers its answers."""

    def __init__(self) -> None:
        self._studies: dict[str, pi.Study] = {}
        self._points: dict[frozenset[tuple[str, Any]], Any] = {}
        self._optima: dict[frozenset[tuple[str, Any]], Any] = {}

    def study(self, concept: str) -> pi.Study:
        if concept not in self._studies:
            self._studies[concept] = study(concept)
        return self._studies[concept]

    def evaluate(self, inputs: Mapping[str, Any]) -> Any:
        if (key := frozenset(inputs.items())) not in self._points:
            plant, parameters = self._prepared(inputs)
            self._points[key] = plant.evaluate(parameters)
        return self._points[key]

    def optimum(self, inputs: Mapping[str, Any]) -> Any:
        """The flows are free, whatever the inputs say of them, and the other inputs are held."""
        held = {name: given for name, given in inputs.items() if not name.endswith("flow_kg_h")}
        if (key := frozenset(held.items())) not in self._optima:
            plant, parameters = self._prepared(held)
            plant.fix(parameters)
            self._optima[key] = plant.optimize()
        return self._optima[key]

    def _prepared(self, inputs: Mapping[str, Any]) -> tuple[pi.Study, dict[str, float]]:
        parameters = dict(inputs)
        plant = self.study(parameters.pop("concept"))
        plant.dt_min = parameters.pop("dt_min", 20)
        return plant, parameters
