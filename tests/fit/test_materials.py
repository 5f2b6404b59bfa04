"""Any number of any material, against any property. Exact data must give back their source."""

import attrs
import numpy as np
import pytest
from pytest import approx

import eoskit_core as ek
from eoskit_fit import bands, fit, plot

PRESSURE, TEMPERATURE = np.linspace(1e9, 12e9, 18), np.tile([400.0, 900.0, 1400.0], 6)


def measured(material, *names):
    state = material.evaluate(PRESSURE, TEMPERATURE, properties=names)
    return {"P": PRESSURE, "T": TEMPERATURE} | {name: getattr(state, name) for name in names}


def refitted(material, data, free, factor=1.05, **options):
    truth = {name: material.numbers[name] for name in free}
    start = material.with_numbers({name: factor * value for name, value in truth.items()})
    result = fit(start, data, free=free, **options)
    assert result.values == approx(truth, rel=1e-6)
    return result


@attrs.frozen(kw_only=True)
class Logarithmic(ek.HelmholtzEoS):
    V_0: float = ek.parameter("m^3/mol", positive=True)
    stiffness: float = ek.parameter("Pa", positive=True)

    def helmholtz(self, volume, temperature):
        return 0.5 * self.stiffness * self.V_0 * np.log(self.V_0 / volume) ** 2


@attrs.frozen(kw_only=True)
class Library(ek.GibbsEoS):
    """A model that gives arrays, and so cannot be differentiated in its parameters."""

    V_0: float = ek.parameter("m^3/mol", positive=True)
    stiffness: float = ek.parameter("Pa", positive=True)

    def gibbs_derivatives(self, pressure, temperature):
        volume, zero = self.V_0 * np.exp(-pressure / self.stiffness), 0 * pressure
        gibbs = self.stiffness * (self.V_0 - volume)
        return gibbs, volume, zero, -volume / self.stiffness, zero, zero


@pytest.mark.parametrize("model", [Logarithmic, Library])
def test_a_strangers_model(model):
    mineral = ek.Mineral({"equation_of_state": model, "V_0": 2e-5, "stiffness": 1e11})
    result = refitted(mineral, measured(mineral, "V"), ["V_0", "stiffness"])
    assert "GPa" in str(result)


def test_volumes_and_velocities_together(tmp_path):
    forsterite = ek.load("slb_2011:forsterite")
    data = [measured(forsterite, "V"), measured(forsterite, "v_s", "v_p")]
    result = refitted(forsterite, data, ["K_0", "grueneisen_0", "G_0", "eta_s_0"])
    assert [one.quantity for one in result.series][1:] == ["shear_wave_velocity", "p_wave_velocity"]
    plot(result, tmp_path / "fit.svg")
    assert "S-wave velocity (km/s)" in (tmp_path / "fit.svg").read_text()


def test_densities_alone_give_starting_values(periclase):
    state = periclase.evaluate(PRESSURE, 298.15)
    result = fit({"equation_of_state": "bm3", "formula": "MgO"}, {"P": PRESSURE, "rho": state.rho})
    assert result.values == approx({"V_0": 11.24e-6, "K_0": 161e9, "Kprime_0": 4.1}, rel=1e-6)


def test_heat_capacities_and_enthalpy_differences():
    periclase, temperature = ek.load("hp_2011_ds62:per"), np.linspace(350, 1800, 12)
    state = periclase.evaluate(1e5, temperature)
    heat = state.molar_enthalpy - periclase.evaluate(1e5, 273.15).molar_enthalpy
    data = [
        {"T": temperature[:3], "C_p": state.C_p[:3]},
        {"T": temperature, "molar_enthalpy": heat, "reference_temperature": 273.15},
    ]
    result = refitted(periclase, data, ["Cp[0]", "Cp[1]", "Cp[2]", "Cp[3]"])
    assert list(fit(periclase, data, free="Cp").values) == list(result.values)


def test_volumes_beside_heat_capacities_are_at_one_bar(periclase):
    state = periclase.evaluate(1e5, TEMPERATURE)
    data = {"T": TEMPERATURE, "V": state.V, "C_p": state.C_p}
    result = refitted(periclase, data, ["V_0", "Debye_0"], 1.01)
    assert [one.quantity for one in result.series] == ["molar_volume", "molar_heat_capacity_p"]


def test_energies_against_volume():
    truth = {"V_0": 1e-5, "K_0": 77e9, "Kprime_0": 4.7, "F_0": -3.6e5}
    volume = np.linspace(0.85e-5, 1.15e-5, 11)
    state = ek.Mineral({"equation_of_state": "vinet"} | truth).evaluate_at_volume(volume, 0.0)
    result = fit("vinet", {"V": volume, "molar_internal_energy": state.molar_helmholtz})
    assert result.values == approx(truth, rel=1e-7)


def test_a_modifier():
    quartz, temperature = ek.load("slb_2011:quartz"), np.linspace(300, 800, 20)
    data = {"T": temperature, "V": quartz.evaluate(1e5, temperature).V}
    refitted(quartz, data, ["landau.Tc_0", "landau.V_D"])


def test_an_interaction_from_data_at_many_compositions(tmp_path):
    olivine, iron = ek.load("slb_2011:mg_fe_olivine"), np.linspace(0.1, 0.9, 9)
    fractions = np.stack([1 - iron, iron], axis=-1)
    state = olivine.with_composition(fractions).evaluate(1e5, 1000.0)
    data = {"T": 1000.0, "molar_fractions": fractions, "excess_enthalpy": state.excess_enthalpy}
    data["activities[1]"] = state.activities[:, 1]
    result = refitted(olivine.with_composition([0.5, 0.5]), data, ["energy_interaction[0][0]"], 2)
    plot(result, tmp_path / "fit.svg")
    assert "Excess enthalpy (kJ/mol)" in (tmp_path / "fit.svg").read_text()
    with pytest.raises(ek.EoskitError, match=r"one of activities\[0\], activities\[1\]"):
        fit(result.material, {"T": [900, 1000], "activities": [0.2, 0.3]}, free=result.values)


def test_a_composition_keeps_its_total_and_its_covariance_is_saved(tmp_path):
    olivine = ek.load("slb_2011:mg_fe_olivine").with_composition([0.88, 0.12])
    data = measured(olivine, "rho")
    data["rho"] = data["rho"] + np.resize([1.0, -1.0], 18)
    result = fit(olivine.with_composition([0.5, 0.5]), data, free="molar_fractions[1]")
    assert result.material.molar_fractions == approx([0.88, 0.12], abs=1e-4)
    ek.save({"olivine": result.material}, tmp_path / "fit.toml")
    loaded = ek.load(f"{tmp_path / 'fit.toml'}:olivine")
    assert loaded.metadata.covariance == result.material.metadata.covariance


def test_a_saved_fit_has_the_same_bands(periclase, heated, tmp_path):
    result = fit(periclase, heated)
    assert list(result.values) == ["V_0", "K_0", "Kprime_0", "grueneisen_0"]
    ek.save({"periclase": result.material}, tmp_path / "fit.toml")
    loaded = bands(ek.load(tmp_path / "fit.toml"), PRESSURE, 1500.0, "alpha")["thermal_expansivity"]
    assert loaded.sigma == approx(result.band("alpha", PRESSURE, 1500.0).sigma, rel=1e-9)


def test_a_property_that_the_model_lacks_is_named(quartz):
    with pytest.raises(ek.EoskitError, match="shear_modulus"):
        fit("vinet", quartz | {"shear_modulus": 40e9})
