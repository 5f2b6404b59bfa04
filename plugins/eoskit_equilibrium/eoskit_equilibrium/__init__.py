"""Phase equilibrium: stable assemblages, reactions, chemical potentials and look-up tables."""

from typing import TYPE_CHECKING

import eoskit_core as ek
from eoskit_core.plugin import lazy_names

if TYPE_CHECKING:
    from ._assemblage import equilibrate, phase_loop
    from ._lookup import write_lookup_table
    from ._minimize import isentrope, minimize
    from ._potentials import chemical_potentials, log10_fugacity, log10_relative_fugacity
    from ._reactions import Reaction, ReactionState, balanced_reactions, invariant_point
    from ._reporting import EquilibriumWarning
    from ._result import Equilibrium, PhaseAmount

__all__ = [
    "Equilibrium",
    "EquilibriumWarning",
    "PhaseAmount",
    "Reaction",
    "ReactionState",
    "balanced_reactions",
    "chemical_potentials",
    "equilibrate",
    "invariant_point",
    "isentrope",
    "log10_fugacity",
    "log10_relative_fugacity",
    "minimize",
    "phase_loop",
    "write_lookup_table",
]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "._assemblage": ["equilibrate", "phase_loop"],
        "._lookup": ["write_lookup_table"],
        "._minimize": ["isentrope", "minimize"],
        "._potentials": ["chemical_potentials", "log10_fugacity", "log10_relative_fugacity"],
        "._reactions": ["Reaction", "ReactionState", "balanced_reactions", "invariant_point"],
        "._reporting": ["EquilibriumWarning"],
        "._result": ["Equilibrium", "PhaseAmount"],
    },
)


@ek.hookimpl
def eoskit_commands() -> dict[str, str]:
    return {
        "phases": "eoskit_equilibrium:_phases_command",
        "table": "eoskit_equilibrium:_table_command",
    }
