import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import eoskit_core as ek
from eoskit_core.constants import GAS_CONSTANT


@pytest.fixture(scope="module")
def mix(slb):
    def make(first, second, fractions=(0.5, 0.5)):
        members = {"a": (slb["forsterite"], first), "b": (slb["fayalite"], second)}
        return ek.Solution(members, molar_fractions=fractions, name="mine")

    return make


@pytest.mark.parametrize(
    ("first", "second", "entropy"),
    [
        ("[Mg]2SiO4", "[Fe]2SiO4", 2 * np.log(2)),
        ("[Mg]₂SiO₄", "[Fe]2*2H2O", 2 * np.log(2)),
        ("Ca [Mg] 2/3", "Ca [Fe] 2/3", 2 / 3 * np.log(2)),
        ("[Fe]", "[Fef]", np.log(2)),
        ("[Mg][Fe]", "[Fe][Mg]", 2 * np.log(2)),
        ("[Mg1/2Vc1/2]", "[Mg0.5Vc.5]", 0.0),
        ("[Al1/2Si1/2]2", "[Si]2", -0.5 * np.log(0.25) - 1.5 * np.log(0.75) - np.log(2)),
        ("[Mg]3", "[Ca]", -1.5 * np.log(0.75) - 0.5 * np.log(0.25)),
        ("[Mg]2", "[]0", 0.0),
    ],
)
def test_entropy_of_mixing(mix, first, second, entropy):
    state = mix(first, second).evaluate(1e9, 1000.0)
    assert_allclose(state.excess_entropy, GAS_CONSTANT * entropy, atol=1e-13)


def test_a_disordered_endmember_has_activity_one_when_pure(mix):
    state = mix("[Al1/2Si1/2]2", "[Si]2", [1, 0]).evaluate(1e9, 1000.0)
    assert_allclose(state.activities, [1, 0.25])


def test_occupancies_follow_the_multiplicities(mix):
    solution = mix("[Mg]3[Al]", "[Ca][Al]")
    assert solution.site_occupancies == ({"Mg": 0.75, "Ca": 0.25}, {"Al": 1.0})
    assert solution.species_names == ("Mg", "Ca", "Al")
    assert_allclose(solution.evaluate(1e9, 1000.0).site_occupancies, [0.75, 0.25, 1])


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("[Fe3]", "total 3, not 1.*valence"),
        ("[Mg1/2]", "total 0.5, not 1.*vacancies"),
        ("[Fe2+]", r"cannot read '\+'"),
        ("[Fe][Si]", "the number of sites is 2 .* but 1"),
        ("[Fe]_2SiO_4", "cannot read the multiplicity"),
        ("[Fe]*2", "cannot read the multiplicity"),
        ("Fe2SiO4", "it has no site"),
        ("", "it has no site formula"),
        ("[Fe", "brackets do not pair"),
        ("[Fe]1/0", "divides by zero"),
        ("[Fe]-2", "cannot read the multiplicity"),
        ("[Fe]" * 300, "at most 1000 characters"),
    ],
)
def test_bad_formulas_are_refused(mix, formula, message):
    with pytest.raises(ek.EoskitError, match=f"mine: endmember b: .*{message}"):
        mix("[Mg]", formula)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.sampled_from([*"[[]]/.0123 -²٣\0", "Mg", "Fe", "[Fe]", "1/2", "9" * 18])))
def test_a_damaged_formula_is_read_or_refused(mix, pieces):
    with contextlib.suppress(ek.EoskitError):
        for site in mix("[Mg]", "".join(pieces)).site_occupancies:
            assert sum(site.values()) == pytest.approx(1)
