"""Every equation of state and modifier, beside BurnMan where it has the same one.

Each model is evaluated at random points on one thread: density, Gibbs energy, entropy, expansivity
and heat capacity for a thermal model; density, Gibbs energy and bulk modulus for an isothermal one;
density and expansivity for one without energies. A modifier is timed together with its mineral.
The differences are those of the density.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import eoskit_core as ek

from . import _jobs as jobs
from ._harness import (
    BURNMAN,
    best_time,
    check_agreement,
    duration,
    print_table,
    ratio,
    threads,
)

_POINTS = 100_000
_PEER_POINTS = 200
_MELT = ((5e9, 100e9), (3000.0, 5000.0))
_FLUID = ((1e7, 2e9), (700.0, 1500.0))

_ISOTHERM = {"formula": "MgO", "V_0": 11.24e-6, "K_0": 161e9, "Kprime_0": 4.2}
_DEBYE = _ISOTHERM | {"Debye_0": 767.0, "grueneisen_0": 1.36, "q_0": 1.7}
_MODULAR = _DEBYE | {"reference_eos": "bm3", "debye_temperature_model": "slb"}
_SHEAR = {"G_0": 131e9, "Gprime_0": 2.1}
_SLB = _DEBYE | _SHEAR | {"eta_s_0": 2.8}
_LANDAU = {"Tc_0": 847.0, "S_D": 5.2, "V_D": 1.2e-7}
_SOLID_1998 = {
    **_ISOTHERM,
    "H_0": -601.6e3,
    "S_0": 26.9,
    "Cp": [60.5, 3.62e-4, -535.8e3, -299.2],
    "a_0": 6.2e-5,
    "dKdT_0": -24e6,
}


class Job(NamedTuple):
    """A dataset's entry or a table of parameters, and BurnMan's name for that entry or model."""

    source: str | dict[str, Any]
    theirs: str | None = "same"
    ranges: tuple = jobs.UPPER_MANTLE


_EQUATIONS_OF_STATE = {
    "bm2": Job(_ISOTHERM | {"Kprime_0": 4.0}),
    "bm3": Job(_ISOTHERM),
    "bm3shear2": Job(_ISOTHERM, "bm2"),
    "bm4": Job(_ISOTHERM | {"Kprime_prime_0": -2e-11}),
    "natural_strain": Job(_ISOTHERM, None),
    "vinet": Job(_ISOTHERM),
    "morse": Job(_ISOTHERM),
    "murnaghan": Job(_ISOTHERM),
    "mt": Job(_ISOTHERM | {"Kdprime_0": -2.6e-11}),
    "macaw": Job(_ISOTHERM | {"Kprime_inf": 2.6}),
    "spock": Job(_ISOTHERM | {"Kprime_inf": 2.6, "Kdprime_0": -2.6e-11}),
    "rkprime": Job(_ISOTHERM | {"Kprime_inf": 2.6}),
    "slb2": Job(_SLB),
    "slb3": Job(_SLB),
    "slb3-conductive": Job(_SLB | {"bel_0": 4e-3, "gel": 1.5}),
    "slb3-stishovite": Job(_SLB, None),
    "mgd2": Job(_DEBYE | _SHEAR),
    "mgd3": Job(_DEBYE | _SHEAR),
    "modular_mgd": Job(_MODULAR, None),
    "modular_mgd_with_anharmonicity": Job(_MODULAR | {"c_anh": 0.1}, None),
    "hp98": Job(_SOLID_1998),
    "hp_tmt": Job("hp_2011_ds62:fo", "HP_2011_ds62.fo"),
    "hp_tmtL": Job("hp_2011_ds62:foL", "HP_2011_ds62.foL"),
    "cork": Job("hp_2011_fluids:CO2", "HP_2011_fluids.CO2", _FLUID),
    "dks_s": Job("dks_2013_solids:periclase", "DKS_2013_solids.periclase", _MELT),
    "dks_l": Job("dks_2013_liquids:Mg2SiO4_liquid", "DKS_2013_liquids.Mg2SiO4_liquid", _MELT),
    "aa": Job("other:liquid_iron", "other.liquid_iron", _MELT),
    "brosh_calphad": Job("se_2015:bcc_iron", "SE_2015.bcc_iron"),
    "thermal_pressure": Job("eosfit:olivine_fo90", None),
    "exponential": Job("eosfit:olivine_fo90_exponential", None),
}
_MODIFIERS = {
    "linear": {"delta_E": 1e3, "delta_S": 1.0, "delta_V": 1e-7},
    "landau": _LANDAU,
    "landau_slb_2022": _LANDAU,
    "landau_hp": _LANDAU | {"P_0": 1e5, "T_0": 298.15},
    "bragg_williams": {
        "deltaH": 8e3,
        "deltaV": 0.0,
        "Wh": 1.2e3,
        "Wv": 0.0,
        "n": 2.0,
        "factor": 0.5,
    },
    "magnetic_chs": {
        "structural_parameter": 0.4,
        "curie_temperature": [1043.0, 0.0],
        "magnetic_moment": [2.22, 0.0],
    },
    "debye": {"Theta_0": 600.0, "Cv_inf": 1.0},
    "debye_delta": {"Theta_0": 600.0, "S_inf": 1.0},
    "einstein": {"Theta_0": 600.0, "Cv_inf": 1.0},
    "einstein_delta": {"Theta_0": 600.0, "S_inf": 1.0},
}
_COLUMNS = ["model", "BurnMan 2.1.0", "NumPy", "times", "Numba", "times", "largest difference"]


def _row(key: str, mineral: Any, theirs: Any, ranges: tuple) -> list[str]:
    names = [name for name in jobs.THERMAL if name in mineral.properties]
    if "thermal_expansivity" not in names:
        names.append("isothermal_bulk_modulus")
    conditions = jobs.points(_POINTS, ranges)
    if theirs:
        asked = [name + "_reuss" * name.endswith("modulus") for name in names]
        some = [values[:_PEER_POINTS] for values in conditions]
        their_time, their_values = BURNMAN.run(jobs.in_burnman, theirs, asked, *some)
    row, difference = [f"`{key}`", duration(their_time) if theirs else ""], 0.0
    for engine in ("numpy", "numba"):
        job = jobs.evaluation(mineral, names, *conditions, engine)
        with threads(1):
            density = job()[0][:_PEER_POINTS]
            seconds = best_time(job, repeats=3, seconds=0.1) / _POINTS
        row += [duration(seconds), ratio(their_time, seconds) if theirs else ""]
        if theirs:
            difference = max(difference, check_agreement(key, density, their_values[0], 1e-6))
    return [*row, f"{difference:.0e}" if theirs else ""]


def _equation_rows() -> Iterator[list[str]]:
    for key, (source, their_name, ranges) in _EQUATIONS_OF_STATE.items():
        mineral: Any = (
            ek.load(source)
            if isinstance(source, str)
            else ek.Mineral(source | {"equation_of_state": key})
        )
        theirs: Any = their_name
        if their_name and not isinstance(source, str):
            renamed = {"equation_of_state": key if their_name == "same" else their_name}
            theirs = [dict(mineral.params) | renamed, []]
        yield _row(key, mineral, theirs, ranges)


def _modifier_rows() -> Iterator[list[str]]:
    host: Any = ek.load("hp_2011_ds62:fo")
    for key, parameters in _MODIFIERS.items():
        modifiers = [[key, parameters]]
        theirs = [dict(host.params), modifiers]
        yield _row(key, host.with_modifiers(modifiers), theirs, jobs.UPPER_MANTLE)


def main() -> None:
    print_table("Each equation of state, per point", _COLUMNS, _equation_rows())
    print_table(
        "Each modifier on Holland & Powell forsterite, per point", _COLUMNS, _modifier_rows()
    )


if __name__ == "__main__":
    main()
