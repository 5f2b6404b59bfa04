import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import eoskit_core as ek
from eoskit_eosfit import read_dat, read_eos, read_jcpds

CELL = 6.02214076e-7  # m^3/mol for a cubic ångström
SLOTS = {1: 43.89, 2: 126.3, 3: 4.54, 4: -0.04, 10: 2.6, 11: 643.0, 13: 7, 18: 1.04, 19: 1.88}


def eos_text(slots=(), **keywords):
    """An EosFit file of 40 slots, whose K_0 and K' have a covariance."""
    header = {
        "Title": "Olivine",
        "Model": "  2,  (Birch-Murnaghan)",
        "Order": 3,
        "Thermal": 7,
        "Pref": 0.0,
    }
    header |= {"Tref": 298.0, "Pscale": "GPa", "Vscale": "cm^3/mol", "Type": " Volume"} | keywords
    values, matrix = SLOTS | dict(slots), np.zeros((40, 40))
    matrix[1:3, 1:3] = [[0.04, -0.008], [-0.008, 0.0025]]
    return "\n".join(
        [
            "* A banner",
            " EosFit parameter file",
            *(f"{key} ={value}" for key, value in header.items()),
            *(f"Param ={slot:2}{values.get(slot, 0):12.6f}     (name)" for slot in range(1, 41)),
            "Variance-Covariance matrix=",
            *("".join(f"{value:12.5E}" for value in row) for row in matrix),
            "",
        ]
    )


DAT = """TITLE Gold
System cubic
Pscale GPa
Lscale A
Tscale C
FORMAT 2, Pressure, Temp, A
0.0001, 25   # room
  4.000(1)
5.20(3)\t125
  3.900(2)
"""
JCPDS = """VERSION: 4
COMMENT: A hexagonal phase
K0: 160
K0P: 4
SYMMETRY: HEXAGONAL
A: 2.5
C: 4.0
ALPHAT: 3e-5
DIHKL: 9.9 100 1.00 0.00 0.00
DIHKL: 2.0 40 0 0 2
"""
JCPDS_3 = "3\nA phase\n 2 160 4\n 2.5 4.0\n(blank)\nd I h k l\n2.17 100 1 0 0\n2.0 40 0 0 2\n"
JCPDS_1 = "A phase\n2, 2.5, 160, 4, 1.6\nd I h k l\n2.17 100 1 0 0\n2.0 40 0 0 2\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, suffix=".eos", encoding="utf-8"):
        path = (tmp_path / "sample").with_suffix(suffix)
        path.write_bytes(text.encode(encoding))
        return path

    return save


def test_an_eos_file_with_its_covariance(saved):
    olivine = ek.load(saved(eos_text()))
    expected = {
        "V_0": 43.89e-6,
        "K_0": 126.3e9,
        "Kprime_0": 4.54,
        "Debye_0": 643,
        "q_0": 1.88,
        "n": 7,
        "T_0": 298,
    }
    assert {name: olivine.params[name] for name in expected} == approx(expected)
    assert olivine.metadata.covariance.names == ("K_0", "Kprime_0")
    assert olivine.metadata.covariance.matrix == approx(np.array([[4e16, -8e6], [-8e6, 0.0025]]))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (eos_text().replace("\n", "\r\n"), "utf-16"),
        (eos_text().upper().replace("OLIVINE", "Olivine"), "utf-8-sig"),
        ("\n".join(" ".join(line.split()) for line in eos_text().split("\n")), "cp1252"),
    ],
    ids=["windows", "capitals", "squeezed"],
)
def test_an_eos_file_as_editors_save_it(saved, text, encoding):
    clean, found = ek.load(saved(eos_text())), ek.load(saved(text, encoding=encoding))
    assert (found, found.metadata.covariance) == (clean, clean.metadata.covariance)


def test_kilobars_and_volumes_per_cell(saved):
    path = saved(eos_text(Thermal=0, Pscale="kbar", Vscale="A^3/cell"))
    with pytest.raises(ek.EoskitError, match="needs Z"):
        ek.load(path)
    mineral = read_eos(path, Z=4)["sample"]
    assert (mineral.params["V_0"], mineral.params["K_0"]) == approx((43.89 * CELL / 4, 12.63e9))
    assert ek.load(saved(eos_text(Thermal=0, Pscale="kbar", Vscale="A^3/cell, Z=4"))) == mineral


@pytest.mark.parametrize(
    ("model", "order", "slope"),
    [(1, 3, 4.54), (2, 2, 4), (2, 4, 4.54), (3, 2, 1), (4, 2, 2), (5, 3, 4.54)],
)
def test_each_isotherm_has_its_modulus_and_slope(saved, model, order, slope):
    mineral = ek.load(saved(eos_text(Model=model, Order=order, Thermal=0)))
    below, above = mineral.evaluate([-1e6, 1e6], 298.0, properties="K_T").K_T
    assert ((above + below) / 2, (above - below) / 2e6) == approx((126.3e9, slope))


def test_holland_and_powell_thermal_pressure_has_its_expansivity(saved):
    state = ek.load(saved(eos_text(Thermal=6))).evaluate(0.0, 298.0, properties="alpha")
    assert state.alpha == approx(2.6e-5)


def test_several_equations_in_one_file(saved):
    dataset = ek.load_dataset(saved(eos_text() + eos_text({2: 130.0}, Thermal=8)))
    assert [one.params["thermal_model"] for one in dataset.values()] == ["debye", "einstein"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (eos_text(Thermal=2), "Fei"),
        (eos_text(Model=6), "APL"),
        (eos_text(Trans=1), "Landau"),
        (eos_text(Osc2=2), "extra Einstein oscillator"),
        (eos_text(Type="Linear"), "Linear"),
        (eos_text(Pscale=""), "Pscale"),
        (eos_text()[:-2000], "cut short"),
        (eos_text().replace("126.3", "126,3"), "decimals with a point"),
        ("Title =x", "not an EosFit file"),
    ],
    ids=lambda value: value[:20].split("\n")[0],
)
def test_what_an_eos_file_cannot_give_is_named(saved, text, words):
    with pytest.raises(ek.EoskitError, match=f"sample.eos.*{words}"):
        ek.load(saved(text))


def test_an_eos_file_without_its_matrix_may_be_cut_short(saved):
    with pytest.warns(UserWarning, match="no covariance matrix"):
        assert ek.load(saved(eos_text().partition("Variance")[0])).metadata.covariance is None


def test_a_data_file_with_brackets_celsius_and_a_cell(saved):
    file = read_dat(path := saved(DAT, ".dat"))
    assert (file.pressure_unit, file.volume_unit, file.lines.tolist()) == ("GPa", "A^3", [7, 9])
    assert file.columns["SIGP"] == approx([0, 0.03])
    assert file.columns["T"] == approx([298.15, 398.15])
    assert file.columns["V"] == approx([64, 3.9**3])
    assert file.columns["SIGV"] == approx([0.048, 3 * 3.9**2 * 0.002], rel=1e-5)
    with pytest.raises(ek.EoskitError, match="2 measurements and no material"):
        ek.load(path)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("3.900", "3,900", "line 9: the datum has 4"),
        ("Temp", "Heat", "Heat"),
        ("System cubic", "", "System"),
    ],
)
def test_a_fault_in_a_data_file_is_named(saved, old, new, words):
    with pytest.raises(ek.EoskitError, match=words):
        read_dat(saved(DAT.replace(old, new), ".dat"))


@pytest.mark.parametrize("text", [JCPDS, JCPDS_3, JCPDS_1], ids=["4", "3", "1"])
def test_each_jcpds_layout(saved, text):
    phase = read_jcpds(saved(text, ".jcpds"), Z=2)
    assert phase.cell_volume * 1e30 == approx(3**0.5 / 2 * 25)
    assert phase.material.params["V_0"] == approx(phase.cell_volume * 1e30 * CELL / 2)
    # Second-order Birch-Murnaghan, where every length has shrunk by 3 %.
    pressure = 1.5 * 160e9 * (0.97**-7 - 0.97**-5)
    assert phase.d_spacings(pressure) * 1e10 == approx([0.97 * 1.25 * 3**0.5, 0.97 * 2])


def test_a_jcpds_thermal_pressure_and_a_file_without_a_modulus(saved):
    mineral = ek.load(saved(JCPDS, ".jcpds"))
    state = mineral.evaluate_at_volume(mineral.params["V_0"], 1298.0, properties="P")
    assert state.pressure == approx(3e-5 * 160e9 * 1000)
    with pytest.raises(ek.EoskitError, match="no equation of state"):
        ek.load(saved(JCPDS.replace("160", "0"), ".jcpds"))


@pytest.mark.parametrize(
    ("reader", "text"),
    [(read_eos, eos_text()), (read_dat, DAT), (read_jcpds, JCPDS), (read_jcpds, JCPDS_3)],
    ids=["eos", "dat", "jcpds_4", "jcpds_3"],
)
@settings(max_examples=150)
@given(st.integers(0, 2000), st.integers(0, 12), st.text("0123456789.,-eE()=:#\n Inf", max_size=5))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, reader, text, start, cut, insert):
    start, path = start % len(text), tmp_path_factory.getbasetemp() / "damaged-eosfit"
    path.write_text(text[:start] + insert + text[start + cut :])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            reader(path)
        except ek.EoskitError as error:
            assert "damaged" in str(error)
