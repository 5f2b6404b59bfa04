import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eoskit_core as ek
from eoskit_core.chemistry import ATOMIC_MASSES, format_formula, molar_mass, parse_formula


@pytest.mark.parametrize(
    ("formula", "grams"),
    [
        ("Mg(OH)2", 58.320),
        ("Ca3Al2(SiO4)3", 450.446),
        ("(Mg0.9Fe0.1)2SiO4", 147.001),
        ("(Mg9/10 Fe1/10)₂SiO₄", 147.001),
        ("CaSO4·2H2O", 172.171),
        ("CaSO4 * 0.5H2O", 145.148),
        ("K[Al2(OH)2]{AlSi3O10}", 398.308),
        ({"Na": 1, "Al": 1, "Si": 2, "O": 6}, 202.139),
    ],
)
def test_molar_masses(formula, grams):
    assert molar_mass(formula) * 1000 == pytest.approx(grams, abs=6e-4)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("MgSi03", "digit zero"),
        ("Mg0", "digit zero"),
        ("mgo", "capital letter"),
        ("Xx2O", "not an element"),
        ("", "no elements"),
        ("Mg(OH", "missing"),
        ("Mg(OH]2", "closes nothing"),
        ("CaSO4.2H2O", "hydrate"),
        ("Fe1/0O", "divides by zero"),
        ("(" * 5000, "longer than"),
        ({"MG": 1}, "did you mean 'Mg'"),
        ({"Mg": -1}, "not negative"),
        ({"Mg": "1"}, "must be a number"),
        (7, "give text"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_formulas_are_refused(formula, message):
    with pytest.raises(ek.EoskitError, match=message):
        parse_formula(formula)


def test_every_element_up_to_plutonium_has_a_mass():
    assert len(ATOMIC_MASSES.keys() - {"Vc", "D", "Am", "Cm"}) == 94
    assert ATOMIC_MASSES["Vc"] == 0


@settings(derandomize=True, deadline=None)
@given(
    st.dictionaries(
        st.sampled_from(["Mg", "Fe", "Si", "O", "C", "Co"]), st.floats(1e-9, 1e6), min_size=1
    )
)
def test_formatted_formulas_read_back(amounts):
    assert parse_formula(format_formula(amounts)) == pytest.approx(amounts, rel=1e-9)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text("MgFeOHx0129./()[]·*₂ -", max_size=30))
def test_damaged_formulas_give_amounts_or_an_error(text):
    try:
        assert all(amount > 0 for amount in parse_formula(text).values())
    except ek.EoskitError as error:
        assert str(error).startswith("formula ")


def test_a_zero_for_oxygen_within_a_count():
    for slip in ("Al203", "CaAl204", "H20"):
        with pytest.raises(ek.EoskitError, match="zero meant as oxygen"):
            parse_formula(slip)
    assert parse_formula("Fe80Ni20") == {"Fe": 80, "Ni": 20}
    assert parse_formula("C20.0") == {"C": 20}
