"""A reaction package that holds stoichiometry alone, for IDAES's StoichiometricReactor."""

from typing import Any

from idaes.core import MaterialFlowBasis, ReactionBlockBase, ReactionBlockDataBase, ReactionParameterBlock
from pyomo.common.config import ConfigValue
from pyomo.environ import Set

from .base import block_class, declare_metadata


class StoichiometryData(ReactionParameterBlock):
    CONFIG = ReactionParameterBlock.CONFIG()
    CONFIG.declare("reactions", ConfigValue(description="For each reaction, moles formed by component"))

    def build(self) -> None:
        super().build()
        self._reaction_block_class = Reactions
        pairs = list(self.config.property_package.get_phase_component_set())
        # Balances are over both phases, so a component may be formed in either one.
        home = {component: phase for phase, component in pairs}
        self.rate_reaction_idx = Set(initialize=list(self.config.reactions))
        self.rate_reaction_stoichiometry = {
            (reaction, phase, component): moles.get(component, 0) if home[component] == phase else 0
            for reaction, moles in self.config.reactions.items()
            for phase, component in pairs
        }

    @classmethod
    def define_metadata(cls, metadata: Any) -> None:
        declare_metadata(metadata)


class _NothingToInitialize(ReactionBlockBase):
    def initialize(self, *_: Any, **__: Any) -> None:
        """The block has no variables."""


class ReactionsData(ReactionBlockDataBase):
    def get_reaction_rate_basis(self) -> Any:
        return MaterialFlowBasis.molar


Stoichiometry = block_class("Stoichiometry", StoichiometryData)
Reactions = block_class("Reactions", ReactionsData, block_class=_NothingToInitialize)
