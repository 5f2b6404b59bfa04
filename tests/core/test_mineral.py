import pickle

import attrs
import numpy as np
import pytest

import eoskit_core as ek

PERICLASE = {
    "equation_of_state": "bm3",
    "formula": "MgO",
    "V_0": 1.1244e-5,
    "K_0": 161e9,
    "Kprime_0": 3.8,
}


@attrs.frozen(kw_only=True)
class Logarithmic(ek.HelmholtzEoS):
    V_0: float = ek.parameter("m^3/mol", positive=True)
    K_0: float = ek.parameter("Pa", positive=True)

    def helmholtz(self, volume, temperature):
        return 0.5 * self.K_0 * self.V_0 * np.log(self.V_0 / volume) ** 2


@attrs.frozen(kw_only=True)
class OnArrays(Logarithmic):
    def helmholtz_derivatives(self, volume, temperature):
        strain, energy = np.log(self.V_0 / volume), self.K_0 * self.V_0
        slope, curvature = -energy * strain / volume, energy * (1 + strain) / volume**2
        return energy * strain**2 / 2, slope, 0.0, curvature, 0.0, 0.0


@attrs.frozen(kw_only=True)
class Fussy(ek.GibbsEoS):
    third_law = True

    def gibbs(self, pressure, temperature):
        return 1e-5 * pressure - 1e-17 * pressure**2 - 0.01 * (temperature - 100) ** 2

    def in_domain(self, pressure, temperature):
        return {"it boils": temperature < 2000, "it snaps": pressure >= 0}

    def warnings(self, pressure, temperature):
        return {"nobody has measured it here": pressure > 1e10}


@pytest.mark.parametrize("engine", ["auto", "numpy", "numba"])
@pytest.mark.parametrize("model", [Logarithmic, OnArrays])
def test_a_strangers_model_gives_its_closed_form(model, engine):
    ratio = np.linspace(0.4, 1.1, 30)
    mineral = ek.Mineral({"equation_of_state": model, "V_0": 1e-5, "K_0": 1e11})
    state = mineral.evaluate(-1e11 * np.log(ratio) / ratio, 300.0, engine=engine)
    np.testing.assert_allclose(state.V, 1e-5 * ratio, rtol=1e-13)
    np.testing.assert_allclose(state.K_T, 1e11 * (1 - np.log(ratio)) / ratio, rtol=1e-12)


def test_a_model_may_be_an_instance():
    mineral = ek.Mineral({"equation_of_state": Logarithmic(V_0=1e-5, K_0="100 GPa")})
    assert pytest.approx(2e11) == mineral.replace(K_0=2e11).evaluate(0.0, 300.0).K_T


def test_a_model_words_its_own_limits():
    mineral = ek.Mineral({"equation_of_state": Fussy})
    with pytest.raises(ek.NoStateError, match="it snaps"):
        mineral.evaluate(-1.0, 300.0, errors="raise")
    with pytest.warns(ek.UnphysicalWarning, match="nobody has measured"):
        mineral.evaluate(2e10, 300.0)
    with pytest.warns(ek.UnphysicalWarning, match="entropy is negative"):
        mineral.evaluate(1e9, 50.0)


def test_a_python_if_in_a_model_says_what_to_write():
    class Branching(ek.GibbsEoS):
        def gibbs(self, pressure, temperature):
            return pressure if temperature > 300 else 0.0

    with pytest.raises(ek.EoskitError, match=r"Branching\.gibbs.*np\.where"):
        ek.Mineral({"equation_of_state": Branching}).evaluate(1e9, 300.0)


def test_a_malformed_model_is_refused():
    class Undecorated(ek.HelmholtzEoS):
        V_0: float = ek.parameter("m^3/mol")

    class Empty(ek.GibbsEoS):
        pass

    with pytest.raises(ek.EoskitError, match=r"needs @attrs\.frozen"):
        ek.Mineral({"equation_of_state": Undecorated, "V_0": 1e-5})
    with pytest.raises(ek.EoskitError, match="Empty does not define gibbs"):
        ek.Mineral({"equation_of_state": Empty})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"K_0": 161}, 'K_0.*did you mean "161 GPa"'),
        ({"V_0": 11.24}, r"V_0.*cm\^3/mol"),
        ({"molar_mass": 40.3}, "molar_mass.*g/mol"),
        ({"K_0": -1e9}, "K_0 must be positive"),
        ({"K_0": np.nan}, "K_0 must be finite"),
        ({"K_0": "161 K"}, "K_0.*wrong dimension"),
        ({"K_0": None}, "missing parameter K_0"),
        ({"P0": 1e5}, "unknown parameter 'P0'; did you mean 'P_0'"),
        ({"equation_of_state": "BM3"}, "did you mean 'bm3'"),
        ({"modifiers": [["landua", {}]]}, "did you mean 'landau'"),
        ({"formula": "MgSi03"}, "formula"),
    ],
)
def test_bad_parameters_are_named(change, words):
    with pytest.raises(ek.EoskitError, match=words):
        ek.Mineral(PERICLASE | change)


def test_a_mineral_shares_nothing_with_its_maker_or_its_variants():
    params = PERICLASE | {"K_0": np.array([161e9])}
    mineral = ek.Mineral(params)
    before = mineral.evaluate(1e10, 300.0).rho
    assert params.keys() == PERICLASE.keys()
    params["K_0"][0] = 1e9
    assert mineral.replace(K_0=200e9).evaluate(1e10, 300.0).rho < before
    assert mineral.evaluate(1e10, 300.0).rho == before
    with pytest.raises(TypeError):
        mineral.params["K_0"] = 1.0
    with pytest.raises(AttributeError):
        mineral.modifiers = ()


def test_a_mineral_is_rebuilt_from_its_params_or_its_pickle():
    quartz = ek.load("slb_2011:quartz")
    quartz.evaluate(1e9, 300.0)
    assert (
        ek.Mineral(quartz.params, quartz.modifiers) == pickle.loads(pickle.dumps(quartz)) == quartz
    )
    assert quartz.with_numbers({"landau.Tc_0": 900.0}).modifiers[0].Tc_0 == 900.0


def test_a_variant_may_have_another_model():
    mineral = ek.load("slb_2011:forsterite").replace(equation_of_state="mgd3", eta_s_0=None)
    assert mineral.params["equation_of_state"] == "mgd3"
    assert "eta_s_0" not in mineral.params


def test_an_isothermal_model_has_velocities_but_no_heat_capacity():
    state = ek.Mineral(PERICLASE).evaluate(1e10, 300.0)
    assert state.v_phi == pytest.approx((state.K_T / state.rho) ** 0.5)
    with pytest.raises(ek.EoskitError, match="isothermal"):
        _ = state.C_p


def test_printing_shows_model_parameters_units_and_citation():
    text = " ".join(str(ek.load("slb_2011:quartz")).split())
    for expected in ["SiO2", "Model slb3", "K_0 49.54743 ± 1 GPa", "Model landau", "(2011)"]:
        assert expected in text


def test_printing_a_state_shows_the_fields_units():
    mineral = ek.load("slb_2011:forsterite")
    assert "pressure P 10 GPa" in " ".join(str(mineral.evaluate(1e10, 300.0)).split())
    many = mineral.evaluate(np.zeros(9), np.linspace(0, 4000, 9), errors="ignore")
    assert "no state at 2 of 9 points" in str(many)


def test_users_text_stays_text_when_printed():
    mineral = ek.Mineral(PERICLASE | {"name": "<script>\x1b[2J"}).with_metadata(notes="<img>")
    for shown in (mineral, mineral.evaluate(1e9, 300.0), ek.Rock([mineral], [1.0])):
        assert "<script>" not in shown._repr_html_()
        assert "<img>" not in shown._repr_html_()
        assert "&lt;script&gt;" in shown._repr_html_()
        assert "\x1b" not in str(shown)
