"""The plant in each of its concepts, built once, for the many points of the thesis's tables."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from .studies import study


class Plants:
    """Takes ``inputs`` of parameter values beside ``concept`` and ``dt_min``, and remembers its answers."""

    def __init__(self) -> None:
        self.study = cache(study)
        self._point, self._optimum = cache(self._evaluate), cache(self._optimize)

    def evaluate(self, inputs: Mapping[str, Any]) -> Any:
        return self._point(**dict(sorted(inputs.items())))

    def optimum(self, inputs: Mapping[str, Any]) -> Any:
        """The flows are free, whatever the inputs say of them, and the other inputs are held."""
        return self._optimum(
            **{name: inputs[name] for name in sorted(inputs) if not name.endswith("flow_kg_h")}
        )

    def _evaluate(self, concept: str, dt_min: float = 20, **parameters: float) -> Any:
        self.study(concept).dt_min = dt_min
        return self.study(concept).evaluate(parameters)

    def _optimize(self, concept: str, dt_min: float = 20, **held: float) -> Any:
        plant = self.study(concept)
        plant.dt_min = dt_min
        plant.fix(held)
        return plant.optimize()
