"""How iron divides between bridgmanite and ferropericlase, and the rock that results."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

import eoskit_core as ek
from eoskit_core.chemistry import parse_formula
from eoskit_core.constants import GAS_CONSTANT
from eoskit_core.messages import brief

from ._values import array, broadcast, plain, positive

_ELEMENTS = ("Mg", "Fe", "Si", "Ca", "Al")
# The names under which datasets keep each phase.
_NAMES = {
    "bridgmanite": ("bridgmanite", "mg_fe_perovskite"),
    "ferropericlase": ("ferropericlase",),
    "ca_perovskite": ("ca_perovskite", "capv"),
    "stishovite": ("stishovite", "st"),
}


class Partitioning(NamedTuple):
    """K_D, and Fe/(Fe + Mg) of each phase."""

    KD: Any
    bridgmanite: Any
    ferropericlase: Any


def _moles(bulk: Any) -> list[Any]:
    if not isinstance(bulk, ek.BulkComposition):
        raise ek.EoskitError(
            f'expected BulkComposition(amounts, "mass") or "molar" for the bulk, not {brief(bulk)}'
        )
    elements = bulk.elements
    if others := [e for e, x in elements.items() if e not in (*_ELEMENTS, "O") and np.any(x)]:
        raise ek.EoskitError(
            f"none of these phases holds {', '.join(others)}; leave that out of the bulk"
        )
    mg, fe, si, ca, al = (np.asarray(elements.get(e, 0.0), dtype=float) for e in _ELEMENTS)
    if not np.all((si > ca) & (mg + fe > 0)):
        raise ek.EoskitError("to hold bridgmanite, the bulk needs Mg or Fe, and more Si than Ca")
    return [mg, fe, si, ca, al]


def iron_partitioning(
    bulk: ek.BulkComposition,
    pressure: Any,
    temperature: Any,
    *,
    KD_0: Any = 0.5,
    P_0: Any = 25e9,
    delta_V: Any = 2e-7,
) -> Partitioning:
    """Divide the iron so that (Fe/Mg) in bridgmanite is K_D times that in ferropericlase.

    K_D = KD_0 exp((P_0 - P) delta_V / RT). All iron is ferrous. Calcium takes its own silicon, and
    each remaining Si makes one (Mg,Fe)SiO3. Everything broadcasts.
    """
    mg, fe, si, ca, _ = _moles(bulk)
    pressure, temperature, kd_0, p_0, delta_v, _ = broadcast(
        pressure=array("pressure", pressure, "Pa"),
        temperature=positive("temperature", temperature, "K"),
        KD_0=positive("KD_0", KD_0, ""),
        P_0=array("P_0", P_0, "Pa"),
        delta_V=array("delta_V", delta_V, "m^3/mol"),
        bulk=mg + fe + si + ca,
    )
    if (abs(delta_v) > 1e-4).any():
        raise ek.EoskitError('delta_V is in m^3/mol; write another unit out, as in "0.2 cm^3/mol"')
    kd = kd_0 * np.exp((p_0 - pressure) * delta_v / (GAS_CONSTANT * temperature))
    iron, silicate = fe / (mg + fe), np.minimum((si - ca) / (mg + fe), 1.0)
    # Conserving iron gives a r^2 + b r = iron in r, the Fe/Mg of ferropericlase.
    a, b = kd * (1 - iron), silicate * kd + 1 - silicate - iron * (1 + kd)
    root = np.sqrt(b * b + 4 * a * iron)
    top, bottom = np.where(b > 0, 2 * iron, root - b), np.where(b > 0, root + b, 2 * a)
    return Partitioning(
        plain(kd), plain(kd * top / (kd * top + bottom)), plain(top / (top + bottom))
    )


def lower_mantle(
    bulk: ek.BulkComposition,
    pressure: Any,
    temperature: Any,
    *,
    dataset: str = "slb_2011",
    averaging: Any = "voigt_reuss_hill",
    **partitioning: Any,
) -> ek.Rock:
    """The rock of this bulk, with its iron divided as at these pressures and temperatures.

    Evaluate it at the same ones. Al goes into bridgmanite, Ca into CaSiO3 perovskite, and spare Si
    into stishovite. The other options are those of `iron_partitioning`.
    """
    _, x, y = iron_partitioning(bulk, pressure, temperature, **partitioning)
    mg, fe, si, ca, al = _moles(bulk)
    silicate = np.minimum(si - ca, mg + fe)
    oxide = mg + fe - silicate
    recipes = {
        "bridgmanite": {"MgSiO3": silicate * (1 - x), "FeSiO3": silicate * x, "Al2O3": al / 2},
        "ferropericlase": {"MgO": oxide * (1 - y), "FeO": oxide * y},
        "ca_perovskite": {"CaSiO3": ca},
        "stishovite": {"SiO2": si - ca - silicate},
    }
    entries, phases, moles = ek.load_dataset(dataset), {}, {}
    for name, recipe in recipes.items():
        if recipe := {formula: amount for formula, amount in recipe.items() if np.any(amount)}:
            key = next((key for key in _NAMES[name] if key in entries), name)
            phases[name], moles[name] = _made_of(entries[key], recipe)
    total = sum(moles.values())
    fractions = {name: amount / total for name, amount in moles.items()}
    return ek.Rock(phases, fractions, averaging=averaging, name="lower_mantle")


def _made_of(phase: ek.Material, recipe: Mapping[str, Any]) -> tuple[ek.Material, Any]:
    """The phase that holds these moles of each formula, and its moles of its own formula unit."""
    members = phase.parts if isinstance(phase, ek.Solution) else {"": phase}
    amounts = {}
    for text, amount in recipe.items():
        wanted = parse_formula(text)
        for label, member in members.items():
            formula = member.formula or {}
            size = formula.get("O", 0) / wanted["O"]
            if formula == {element: size * count for element, count in wanted.items()}:
                amounts[label] = amount / size
                break
        else:
            raise ek.EoskitError(f"{phase.name} has no endmember {text}; choose another dataset")
    total = sum(amounts.values())
    if not isinstance(phase, ek.Solution):
        return phase, total
    with np.errstate(invalid="ignore"):  # Where the phase is absent, any composition will do.
        shares = {k: np.where(total > 0, x / total, 1 / len(amounts)) for k, x in amounts.items()}
    return phase.with_composition(shares), total
