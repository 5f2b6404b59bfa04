"""What the models share whose coefficients are W = W_energy - T W_entropy + P W_volume."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import eoskit_core as ek

UNITS = {"energy": "J/mol", "entropy": "J/(mol K)", "volume": "m^3/mol"}


def interaction_table(part: str, entry: tuple[int | None, ...] = ()) -> Any:
    """Declare an upper triangle whose entries have the given shape."""
    return ek.parameter(
        UNITS[part],
        default=None,
        shape=(None, None, *entry),
        doc=f"the {part} part of W; row i lists the endmembers after i",
    )


def linear_in_conditions(
    pressure: Any, temperature: Any, total: Callable[[Any], Any], *tables: Any
) -> Any:
    """Combine the totals of an energy, an entropy and a volume table. A missing one is zero.

    Summing each table first leaves two products per point when the composition is fixed.
    """
    energy, entropy, volume = (total(table) if table else 0.0 for table in tables)
    return energy - temperature * entropy + pressure * volume


def pairs(table: Any) -> Iterator[tuple[int, int, Any]]:
    """(i, j, entry) for each entry of an upper triangle."""
    for i, row in enumerate(table):
        for j, entry in enumerate(row, start=i + 1):
            yield i, j, entry


class PairModel(ek.SolutionModel):
    """A model with three tables of interactions between pairs of endmembers."""

    energy_interaction: Any
    entropy_interaction: Any
    volume_interaction: Any

    def over_tables(self, pressure: Any, temperature: Any, total: Callable[[Any], Any]) -> Any:
        tables = self.energy_interaction, self.entropy_interaction, self.volume_interaction
        return linear_in_conditions(pressure, temperature, total, *tables)

    def check(self, endmember_count: int) -> None:
        wanted = list(range(endmember_count - 1, 0, -1))
        for name in (f"{part}_interaction" for part in UNITS):
            table = getattr(self, name)
            if table is not None and (lengths := [len(row) for row in table]) != wanted:
                raise ek.EoskitError(
                    f"{name} has rows of length {lengths[:30]}, but {endmember_count} endmembers "
                    f"need {wanted}: the upper triangle without its diagonal, in which row i "
                    "lists the endmembers after i"
                )
