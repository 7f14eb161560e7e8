"""A study's concepts, and reading a name such as ``saturated+dew``: a concept, then any of its variants."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import pinch_idaes as pi


@dataclass(frozen=True)
class Concept:
    """``start`` holds the parameters that differ from the base case."""

    vary: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    start: Mapping[str, float] = field(default_factory=dict)


def parse_concept(
    study: str, concept: str, concepts: Collection[str], variants: Collection[str]
) -> tuple[str, set[str]]:
    """The concept and its variants. With variants alone, the concept is the first of ``concepts``."""
    parts = {part.strip() for part in concept.split("+")}
    chosen = parts - set(variants) or {next(iter(concepts))}
    if len(chosen) > 1 or not chosen <= set(concepts):
        additions = f", to which may be added +{' and +'.join(variants)}" if variants else ""
        raise pi.InputError(f"{study} has no concept '{concept}'. Known: {', '.join(concepts)}{additions}.")
    return chosen.pop(), parts & set(variants)
