"""The equations of state with inline parameters, on the bcc iron of CaTCalc's manual."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eoskit_calphad as calphad
import eoskit_core as ek
from eoskit_core.testing import check_material

IRON = {
    "molar_mass": 0.055847,
    "G": "298.15 1225.7+124.134*T-23.5143*T*LN(T)-4.39752E-3*T**2-0.058927E-6*T**3+77359*T**(-1);"
    " 1811 Y -25383.581+299.31255*T-46*T*LN(T)+2296.03E28*T**(-9); 6000 N",
    "V0": 7.042095e-6,
    "VA": "2.3987E-5*T+1/2*2.569E-8*T**2",
    "VK": "5.965E-12+6.5152E-17*T",
}
SLOPES = {"grover": "VD", "calphad_bm3": "VN", "calphad_murnaghan": "VN"}


def mineral(key="grover", **params):
    return ek.Mineral({"equation_of_state": key, **params})


def athermal(key, slope):
    return mineral(key, VT=7.1e-6, VK=6e-12, **{SLOPES[key]: slope})


def pressure_at(key, x, n):
    """The textbook P(V), in units of the bulk modulus."""
    if key == "grover":
        return float(mpmath.exp(n) * (mpmath.e1(n * x) - mpmath.e1(n)))
    if key == "calphad_murnaghan":
        return (x**-n - 1) / n
    return 1.5 * (x ** (-7 / 3) - x ** (-5 / 3)) * (1 + 0.75 * (n - 4) * (x ** (-2 / 3) - 1))


@pytest.mark.parametrize("engine", ["numpy", "numba"])
@pytest.mark.parametrize(
    ("key", "volume", "energy"),  # from 30-digit arithmetic
    [
        ("grover", 5.3225919644e-6, 598831.514944),
        ("calphad_bm3", 5.32605965876e-6, 598854.546048),
        ("calphad_murnaghan", 5.39297186738e-6, 601597.463434),
    ],
)
def test_values_at_100_gigapascals(key, volume, energy, engine):
    state = athermal(key, 5.089705).evaluate([1e11], 300.0, engine=engine)
    assert state.molar_volume == pytest.approx([volume], rel=1e-11, abs=0)
    assert state.molar_gibbs == pytest.approx([energy], rel=1e-11)


@given(st.sampled_from(list(SLOPES)), st.floats(0.55, 1.15), st.floats(3.5, 8))
def test_the_volume_inverts_the_textbook_pressure(key, x, n):
    state = athermal(key, n).evaluate(1e5 + pressure_at(key, x, n) / 6e-12, 300.0)
    assert state.molar_volume / 7.1e-6 == pytest.approx(x, rel=1e-10)


def test_pressure_inside_a_parameter_is_differentiated_too():
    damped = mineral(**IRON | {"VA": f"({IRON['VA']})*EXP(-P/5E10)", "VD": 5.089705})
    state = damped.evaluate(5e10, 2000.0)
    expected = {  # from 50-digit arithmetic
        "molar_gibbs": 202433.3232268,
        "molar_entropy": 87.7014165081,
        "molar_heat_capacity_p": 37.29684367142,
        "molar_volume": 5.810805165695e-06,
        "thermal_expansivity": -4.997368825324e-06,
        "isothermal_bulk_modulus": 301558285375.2,
    }
    for name, value in expected.items():
        assert getattr(state, name) == pytest.approx(value, rel=1e-10, abs=0)


@pytest.mark.parametrize("key", SLOPES)
def test_conformance(key):
    check_material(mineral(key, **IRON, **{SLOPES[key]: "4.5+1E-4*T"}), engines=["numpy"])


def test_murnaghan_has_a_limit_at_a_slope_of_one(gibbs):
    expected = 7.1e-6 / 6e-12 * np.log1p(6e-12 * (1e10 - 1e5))
    assert gibbs(athermal("calphad_murnaghan", 1.0), pressure=1e10) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("spelt", "same"),
    [
        ({"VT": "7E-6*EXP(3E-5*T)", "VD": 5}, {"V0": 7e-6, "VA": "3E-5*T", "VD": 5}),
        ({"VT": 7e-6, "VC": 1.4e-6}, {"VT": "7 cm^3/mol", "VD": "5"}),
        ({"D0": 8, "molar_mass": 0.056, "VA": 0, "VD": 5}, {"VT": 7e-6, "VD": 5}),
        ({"D0": "8000 kg/m^3", "molar_mass": 0.056, "VA": 0, "VD": 5}, {"VT": 7e-6, "VD": 5}),
        (
            {"V0": 7e-6, "VA_1": 3e-5, "VA_2": 1e-8, "VK_1": 1e-15, "VD": 5},
            {"V0": 7e-6, "VA": "3e-5*t+1d-8*t**2", "VK": "6E-12+1E-15*T", "VD": 5},
        ),
    ],
)
def test_spellings_agree(spelt, same, gibbs):
    one, other = (mineral(**{"VK": 6e-12} | params) for params in (spelt, same))
    assert gibbs(one, pressure=3e10) == pytest.approx(gibbs(other, pressure=3e10), rel=1e-13)


@pytest.mark.parametrize(("key", "slope"), [("grover", 5), ("calphad_bm3", 4)])
def test_defaults_are_used_and_reported(key, slope, gibbs):
    with pytest.warns(calphad.CalphadWarning, match=f"VA = 3e-5.*{SLOPES[key]} = {slope}"):
        bare = mineral(key, V0=7e-6, VK=6e-12)
    full = mineral(key, V0=7e-6, VK=6e-12, VA="3E-5*(T-298.15)", **{SLOPES[key]: slope})
    assert gibbs(bare, pressure=3e10) == pytest.approx(gibbs(full, pressure=3e10), rel=1e-13)


def test_defaults_can_be_turned_off():
    assert mineral(V0=7e-6, use_defaults=False).evaluate(1e9, 900.0).molar_volume == 7e-6
    with pytest.raises(ek.EoskitError, match="VK needs VD or VC"):
        mineral(V0=7e-6, VK=6e-12, use_defaults=False)


def test_without_compressibility_the_phase_is_rigid():
    state = mineral(VT=7e-6).evaluate(1e9, 300.0)
    assert state.valid
    assert state.molar_gibbs == pytest.approx(7e-6 * (1e9 - 1e5))
    assert state.isothermal_bulk_modulus == np.inf


def test_without_a_volume_only_thermal_properties_exist():
    state = mineral(G="-20*T*LN(T)", VK=6e-12).evaluate(1e9, 300.0)
    assert state.molar_heat_capacity_p == pytest.approx(20)
    with pytest.raises(ek.EoskitError, match="volume"):
        _ = state.molar_volume


@pytest.mark.parametrize(
    ("key", "params", "message"),
    [
        ("grover", {"V0": 7e-6, "VT": 7e-6}, "V0 and VT"),
        ("grover", {"VA": 0, "VT": 7e-6}, "VA and VT"),
        ("grover", {"VD": 5, "VC": 1e-6}, "VD and VC"),
        ("grover", {"VN": 4}, "VN belongs to"),
        ("calphad_bm3", {"VD": 4}, "VD belongs to grover"),
        ("grover", {"D0": 7.8}, "molar_mass"),
        ("grover", {"D0": 7800, "formula": "Fe"}, "g/cm"),
        ("grover", {"VK": 170e9}, "compressibility"),
        ("grover", {"VK": "1-2"}, "VK: must be finite and positive"),
        ("grover", {"G": "GHSERFE+T"}, "G: unknown symbol 'GHSERFE'"),
        ("grover", {"G": "__import__('os')"}, "cannot be called"),
        ("grover", {"G": "T^2"}, "expected an operator"),
        ("grover", {"G": "1 T; 900 Y T; 500 Y T; 6000 N"}, "must ascend"),
        ("grover", {"G": "(" * 60 + "T" + ")" * 60}, "nested more than 50"),
        ("grover", {"G": "T+" * 20_000 + "T"}, "longer than 20000"),
    ],
)
def test_bad_parameters_are_named(key, params, message):
    with pytest.raises(ek.EoskitError, match=message):
        mineral(key, **params)


@pytest.mark.parametrize(
    ("key", "slope", "pressure", "cause"),
    [
        ("grover", 5, -4e10, "tension"),
        ("calphad_bm3", 4, -4e10, "tension"),
        ("calphad_murnaghan", 4, -5e10, "tension"),
        ("calphad_bm3", 3, 4e11, "VN below 4"),
        ("grover", "5-T/50", 1e9, "VD or VC is not positive"),
    ],
)
def test_a_missing_state_has_its_cause(key, slope, pressure, cause):
    with pytest.raises(ek.NoStateError, match=cause):
        athermal(key, slope).evaluate(pressure, 300.0, errors="raise")


@pytest.mark.parametrize(
    ("key", "slope", "expected"),  # S, C_p and C_v at 298.15 and 2000 K, from 50-digit arithmetic
    [
        ("grover", {"VD": 5.089705}, [[229.2, 222.3], [709.1, 108.7], [640.5, 41.1]]),
        ("calphad_bm3", {"VN": 4}, [[239.7, 230.9], [761.1, 110.7], [691.9, 46.9]]),
    ],
)
def test_limit_of_validity(key, slope, expected):
    iron = mineral(key, **IRON, **slope)
    limit = calphad.validity_limit(iron, [298.15, 2000.0])
    assert np.array(limit[1:]) / 1e9 == pytest.approx(np.array(expected), abs=0.051)
    assert list(limit.pressure) == list(np.min(limit[1:], axis=0))
    for pressure, temperature, name in zip(
        limit.pressure, [298.15, 2000.0], ["entropy", "C_v"], strict=True
    ):
        with pytest.warns(ek.UnphysicalWarning, match=name):
            assert iron.evaluate(1.001 * pressure, temperature).valid


def test_an_athermal_pressure_term_has_no_limit():
    iron = athermal("grover", 5).replace(G=IRON["G"])
    assert calphad.validity_limit(iron, 1000.0).pressure == np.inf


def test_extrapolation_in_temperature_is_reported():
    with pytest.warns(ek.UnphysicalWarning, match="extrapolated above 6000 K"):
        mineral(G=IRON["G"]).evaluate(1e5, 7000.0)


def test_expressions_survive_toml(tmp_path):
    iron = mineral(**IRON, VD=5.089705, name="iron")
    ek.save({"iron": iron}, tmp_path / "iron.toml")
    assert ek.load(tmp_path / "iron.toml") == iron


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2**2+0*T", -4),
        ("2**3**2+0*T", 512),
        ("1/2*T", 350),
        ("7E3*T**-1", 10),
        ("T-200-100", 400),
        ("T/7/10", 10),
        ("LOG(EXP(2))*R+0*T", 2 * 8.31451),
        ("1.D1+.5+0130.+T*-1", -559.5),
    ],
)
def test_arithmetic(text, value, gibbs):
    assert gibbs(mineral(G=text)) == pytest.approx(value, rel=1e-14)


def test_a_number_in_quotes_is_a_number():
    assert mineral(VT="7.1D-6") == mineral(VT=7.1e-6)
    with pytest.raises(ek.EoskitError, match=r'did you mean "7\.1 cm'):
        mineral(VT="7.1")


def test_tools_refuse_what_is_no_material():
    with pytest.raises(ek.EoskitError, match="expected a material"):
        calphad.validity_limit("iron_grover:bcc_iron", 300.0)
    with pytest.raises(ek.EoskitError, match="expected a material"):
        calphad.fit_calphad("iron_grover:bcc_iron", 300.0, 900.0)
