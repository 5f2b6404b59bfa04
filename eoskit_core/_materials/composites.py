"""Materials of fixed composition that are made of others."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from .._errors import EoskitError, located
from .._graph.loops import numeric
from .._models.eos import Modifier
from .._models.parameters import Declaration, Number, leaves
from .material import Material, labelled
from .metadata import FrozenMapping, Metadata
from .modifiers import Modifiers
from .potential import THERMODYNAMIC, Potential
from .recording import modified


class Combination(Material):
    """A sum of materials, plus modifiers. Amounts may be negative, and need not total 1."""

    materials: tuple[Material, ...]
    amounts: tuple[Number, ...]
    _modifiers: Modifiers
    # As a term of a solution model it may be a reaction, with no volume to speak of.
    _is_judged_as_part = False

    def __init__(
        self,
        materials: Iterable[Material],
        amounts: Sequence[Any],
        *,
        modifiers: Iterable[Any] = (),
        name: str | None = None,
    ) -> None:
        with located(name or ""):
            children = labelled(materials)
            if not children:
                raise EoskitError("a combination needs at least one material")
            read = Declaration("", shape=(len(children),)).read("amounts", amounts)
            listed = Modifiers(modifiers)
        self._set(
            materials=tuple(children.values()),
            amounts=read,
            metadata=Metadata(name=name),
            _children=children,
            _modifiers=listed,
            _numbers=dict(leaves("amounts", read)) | listed.numbers(),
            _structure=listed.structure(),
        )

    @property
    def modifiers(self) -> tuple[Modifier, ...]:
        return self._modifiers.models

    @property
    def models(self) -> tuple[Modifier, ...]:
        return self.modifiers

    @property
    def formula(self) -> Mapping[str, Any] | None:
        total: dict[str, Any] = {}
        for amount, material in zip(self.amounts, self.materials, strict=True):
            if material.formula is None:
                return None
            for element, count in material.formula.items():
                total[element] = total.get(element, 0.0) + amount * count
        return FrozenMapping({k: v for k, v in total.items() if np.any(abs(v) > 1e-12)})

    @property
    def molar_mass(self) -> Any:
        if "mass" in self._undefined:
            return None
        return sum(a * m.molar_mass for a, m in zip(self.amounts, self.materials, strict=True))

    def _amounts_in(self, numbers: Mapping[str, Any]) -> list[Any]:
        return [numbers[f"amounts[{index}]"] for index in range(len(self.amounts))]

    def _rebuilt(self, numbers: Mapping[str, Number], children: Sequence[Material]) -> Self:
        modifiers = self._modifiers.with_numbers(numbers)
        return type(self)(children, self._amounts_in(numbers), modifiers=modifiers)

    def _record(
        self,
        pressure: Any,
        temperature: Any,
        numbers: Mapping[str, Any],
        children: Sequence[Potential],
    ) -> Potential:
        amounts = self._amounts_in(numbers)
        total = Potential.weighted_sum(amounts, children)
        pairs = zip(amounts, children, strict=True)
        compliance = sum(np.where(a == 0, 0.0, a / numeric(child.shear)) for a, child in pairs)
        total = total.replace(shear=1 / compliance)
        return modified(total, self._modifiers.recordable(numbers), pressure, temperature)


class SpinTransition(Material):
    """A sharp switch: one material below the transition pressure, and the other from there on."""

    low_pressure: Material
    high_pressure: Material
    transition_pressure: Number

    def __init__(
        self,
        low_pressure: Material,
        high_pressure: Material,
        transition_pressure: Any,
        *,
        name: str | None = None,
    ) -> None:
        with located(name or ""):
            children = labelled([low_pressure, high_pressure])
            switch = Declaration("Pa").read("transition_pressure", transition_pressure)
        self._set(
            low_pressure=low_pressure,
            high_pressure=high_pressure,
            transition_pressure=switch,
            metadata=Metadata(name=name),
            _children=children,
            _numbers={"transition_pressure": switch},
        )

    @property
    def formula(self) -> Mapping[str, Any] | None:
        return self.low_pressure.formula

    @property
    def molar_mass(self) -> Any:
        return self.low_pressure.molar_mass

    def _rebuilt(self, numbers: Mapping[str, Number], children: Sequence[Material]) -> Self:
        return type(self)(children[0], children[1], numbers["transition_pressure"])

    def _record(
        self,
        pressure: Any,
        temperature: Any,
        numbers: Mapping[str, Any],
        children: Sequence[Potential],
    ) -> Potential:
        low, high = children
        below = pressure < numbers["transition_pressure"]
        names = [*THERMODYNAMIC, "mass", "shear", "cause", "suspect"]
        fields = {name: np.where(below, getattr(low, name), getattr(high, name)) for name in names}
        if low.bulk is not None or high.bulk is not None:
            fields["bulk"] = np.where(below, low.effective_bulk_modulus, high.effective_bulk_modulus)
        return Potential(**fields)
