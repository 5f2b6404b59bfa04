import numpy as np
import pytest
from numpy.testing import assert_allclose

import eoskit_core as ek
import eoskit_equilibrium as eq


def hp(*names):
    return [f"hp_2011_ds62:{name}" for name in names]


def check(case, **found):
    for name, expected in case["expected"].items():
        assert_allclose(found[name], expected, rtol=case["rtol"])


def test_chemical_potentials(chemical_potential_case):
    case = chemical_potential_case
    check(case, chemical_potentials=eq.chemical_potentials(**case["input"]))


def test_fugacity(fugacity_case):
    check(fugacity_case, log10_fugacity=eq.log10_fugacity(**fugacity_case["input"]))


def test_relative_fugacity(relative_fugacity_case):
    case = relative_fugacity_case
    check(case, log10_relative_fugacity=eq.log10_relative_fugacity(**case["input"]))


def test_invariant_point(invariant_point_case):
    pressure, temperature = eq.invariant_point(**invariant_point_case["input"])
    check(invariant_point_case, pressure=pressure, temperature=temperature)


def test_univariant_line(univariant_case):
    given = univariant_case["input"]
    reaction = eq.Reaction(given["phases"])
    assert list(reaction.stoichiometry.values()) == given["stoichiometry"]
    line = reaction.univariant_line(temperature=given["temperature"])
    check(univariant_case, pressure=line.pressure, clapeyron_slope=line.clapeyron_slope)
    assert_allclose(line.enthalpy_change, line.temperature * line.entropy_change)
    back = reaction.univariant_line(pressure=line.pressure)
    assert_allclose(back.temperature, given["temperature"])


def test_potentials_of_solutions_agree_with_the_minimisers_plane(polymorphs):
    point = eq.minimize(polymorphs, "Mg1.8Fe0.2SiO4", 13.17e9, 1600.0)
    components = ["Mg2SiO4", {"Fe": 1, "Mg": -1}]
    found = eq.chemical_potentials(point.rock(), components, 13.17e9, 1600.0)
    assert_allclose(found, point.chemical_potentials(components), rtol=1e-9)
    forsterite, fayalite = point.assemblage()[0].material.evaluate(13.17e9, 1600.0).partial_gibbs
    assert_allclose(found, [forsterite, (fayalite - forsterite) / 2], rtol=1e-9)


def test_absent_phases_and_endmembers_fix_nothing(slb):
    olivine = slb["mg_fe_olivine"].with_composition([1.0, 0.0])
    rock = ek.Rock([olivine, slb["periclase"]], [1.0, 0.0])
    expected = slb["forsterite"].evaluate(1e9, 1000.0).molar_gibbs
    assert eq.chemical_potentials(rock, "Mg2SiO4", 1e9, 1000.0) == pytest.approx(expected)
    for component in ("Fe2SiO4", "MgO"):
        with pytest.raises(ek.EoskitError, match=f"do not fix .* {component}"):
            eq.chemical_potentials(rock, component, 1e9, 1000.0)


def test_phases_out_of_equilibrium_are_refused():
    with pytest.raises(ek.EoskitError, match="not in equilibrium at 1 GPa and 700 K"):
        eq.chemical_potentials(hp("ky", "sill"), "Al2SiO5", 1e9, 700.0)


def test_balanced_reactions(polymorphs):
    assert str(eq.Reaction([*hp("fa"), "hp_2011_fluids:O2", *hp("mt", "q")])) == (
        "3 fa + O2 = 2 mt + 3 q"
    )
    assert [str(reaction) for reaction in eq.balanced_reactions(polymorphs[:2])] == [
        "forsterite = mg_wadsleyite",
        "fayalite = fe_wadsleyite",
    ]
    assert eq.balanced_reactions(hp("fo", "q")) == []


def test_melting_is_preferred_to_a_crossing_of_extrapolations():
    melting = eq.Reaction(["dks_2013_solids:periclase", "dks_2013_liquids:MgO_liquid"])
    line = melting.univariant_line(pressure=100e9)
    assert line.temperature > 5000
    assert line.entropy_change > 0


def test_a_line_that_does_not_exist():
    reaction = eq.Reaction(hp("ky", "sill"))
    with pytest.warns(eq.EquilibriumWarning, match="no equilibrium of ky = sill .* 1 of 3"):
        line = reaction.univariant_line(temperature=[1000.0, 50_000.0, np.nan])
    assert np.isnan(line.pressure).tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: eq.Reaction(hp("ab", "jd", "q"), [-1, 1, 2]), r"Si changes by \+1"),
        (lambda: eq.Reaction(hp("ab", "jd", "q"), [-1, 1]), "must be 3 numbers"),
        (lambda: eq.Reaction(hp("ab", "jd")), "a phase is missing"),
        (lambda: eq.Reaction(hp("ky", "sill", "andalusite")), "2 independent reactions"),
        (lambda: eq.Reaction(["slb_2011:garnet", "slb_2011:pyrope"]), "needs a composition"),
        (lambda: eq.Reaction(hp("ky", "sill")).univariant_line(), "either the pressure"),
        (lambda: eq.Reaction(hp("ky", "sill")).evaluate(None, 300.0), "pressure"),
        (lambda: eq.invariant_point(hp("ky", "sill")), "two independent reactions"),
        (lambda: eq.chemical_potentials(hp("q"), [], 1e5, 300.0), "give components"),
        (lambda: eq.chemical_potentials(hp("q"), {"Xx": 1}, 1e5, 300.0), "Xx"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ek.EoskitError, match=message):
        call()
