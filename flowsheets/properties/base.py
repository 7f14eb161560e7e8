"""What the property packages share: SI units, total balances, and initialisation without a solver."""

import sys
from collections.abc import Iterable
from typing import Any

from idaes.core import (
    EnergyBalanceType,
    MaterialBalanceType,
    MaterialFlowBasis,
    StateBlock,
    StateBlockData,
    declare_process_block_class,
)
from idaes.core.util.initialization import fix_state_vars, revert_state_vars
from pyomo.environ import Expression, NonNegativeIntegers, units

JOULE_PER_MOL = units.J / units.mol
MOL_PER_SECOND = units.mol / units.s


def block_class(name: str, data_class: type, **options: Any) -> Any:
    """The class that users construct. IDAES's decorator hides it in the module, out of a linter's sight."""
    declare_process_block_class(name, **options)(data_class)
    return getattr(sys.modules[data_class.__module__], name)


def declare_metadata(metadata: Any, properties: Iterable[str] = (), on_demand: Iterable[str] = ()) -> None:
    metadata.add_default_units(
        {"time": units.s, "length": units.m, "mass": units.kg, "amount": units.mol, "temperature": units.K}
    )
    methods = dict.fromkeys(properties) | {name: f"_{name}" for name in on_demand}
    metadata.add_properties({name: {"method": method} for name, method in methods.items()})


class ExplicitStateBlock(StateBlock):
    """State blocks whose other variables follow from the state variables by ``settle()``."""

    def fix_initialization_states(self) -> None:
        fix_state_vars(self)

    def initialize(self, state_args: Any = None, hold_state: bool = False, **_: Any) -> Any:
        flags = fix_state_vars(self, state_args)
        for state in self.values():
            state.settle()
        if hold_state:
            return flags
        return self.release_state(flags)

    def release_state(self, flags: Any, **_: Any) -> None:
        if flags is not None:
            revert_state_vars(self, flags)


class MolarStateData(StateBlockData):
    def build(self) -> None:
        super().build()
        self.shared = Expression(NonNegativeIntegers)

    def share(self, expression: Any) -> Any:
        """Name a subexpression that is used many times, so that Pyomo writes it for the solver once."""
        index = len(self.shared)
        self.shared[index] = expression
        return self.shared[index]

    def default_material_balance_type(self) -> Any:
        return MaterialBalanceType.componentTotal

    def default_energy_balance_type(self) -> Any:
        return EnergyBalanceType.enthalpyTotal

    def get_material_flow_basis(self) -> Any:
        return MaterialFlowBasis.molar


class ComponentFlowStateData(MolarStateData):
    """A state of component flows, temperature and pressure. A subclass builds ``flow_enthalpy`` by phase."""

    def define_state_vars(self) -> dict[str, Any]:
        return {name: self.component(name) for name in ("flow_mol_comp", "temperature", "pressure")}

    def get_enthalpy_flow_terms(self, phase: str) -> Any:
        return self.flow_enthalpy[phase]

    def _enth_mol(self) -> None:
        self.enth_mol = Expression(expr=sum(self.flow_enthalpy.values()) / self.flow_mol)
