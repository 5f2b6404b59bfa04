from pathlib import Path

import numpy as np
import pytest

import eoskit_core as ek

GRID = Path(__file__).with_name("data") / "grid.tab"
TEXT = GRID.read_text()


def load(folder, text, name="a.tab"):
    (folder / name).write_text(text)
    return ek.load(folder / name)


@pytest.mark.parametrize("engine", ["numpy", "numba"])
def test_values_are_interpolated_in_si_units(engine):
    state = ek.load(GRID).evaluate([1e9, 4e9], [1000.0, 1250.0], engine=engine)
    assert state.density == pytest.approx([3300, 3425])
    assert pytest.approx([120e9, 130e9]) == state.K_S
    assert state.alpha == pytest.approx([3e-5, 3.5e-5])
    assert state.C_p == pytest.approx([1200, 1250])
    assert state.molar_enthalpy == pytest.approx([-1.2e7, -1e7])
    assert state.v_s == pytest.approx(np.sqrt([70e9 / 3300, 71e9 / 3425]))


@pytest.mark.parametrize("name", ["molar_entropy", "molar_gibbs"])
def test_what_the_table_lacks_is_not_made_up(name):
    with pytest.raises(ek.EoskitError, match=f"does not define {name}"):
        getattr(ek.load(GRID).evaluate(2e9, 1200.0), name)


def test_there_is_no_state_outside_the_table_or_beside_a_failed_node(tmp_path):
    table = load(tmp_path, TEXT.replace("3450", "NaN"))
    with pytest.warns(ek.NoStateWarning):
        state = table.evaluate([3e9, 4e9, 6e9, 2e9], [1500.0, 1400.0, 1000.0, 900.0])
    assert state.valid.tolist() == [True, False, False, False]


def test_a_terse_table_with_temperature_first_and_pressure_falling(tmp_path):
    header = "|6.6.6\n\n2\nT(K)\n1000\n500\n2\nP(bar)\n3e4\n-2e4\n2\n3\nrho,kg/m3 vp,km/s vs,km/s\n"
    table = load(tmp_path, header + "3400 9 5\n3350 8.5 4.5\n3300 8 4\n3250 7.5 3.5\n")
    state = table.evaluate(1e9, 1500.0)
    assert [state.rho, state.v_p, state.v_s] == pytest.approx([3250, 7500, 3500])
    assert not {"thermal_expansivity", "isothermal_bulk_modulus"} & {*table.properties}


def test_a_path_has_states_only_along_itself(tmp_path):
    header = "|6.6.6\n\n1\nP(bar)\n0\n0\n0\n3\nP(bar) T(K) rho,kg/m3\n"
    table = load(tmp_path, header + "1e4 1400 3300\n3e4 1600 3400\n")
    density = table.evaluate(2e9, [1500.0, 1510.0], errors="ignore").density
    assert density == pytest.approx([3350, np.nan], nan_ok=True)


def test_aspects_form_with_a_column_of_words(tmp_path):
    lines = TEXT.replace("\n8\n", "\n9\n").splitlines()
    text = "\n".join([*lines[:12], f"{lines[12]} phase", *(f"{row} ol" for row in lines[13:])])
    assert load(tmp_path, text, "grid.txt") == ek.load(GRID)


def test_a_table_is_saved_exactly_and_mixes_into_a_rock(tmp_path):
    rock = ek.Rock([ek.load(GRID), ek.load("slb_2011:fo")], [0.5, 0.5], "mass")
    ek.save({"rock": rock}, tmp_path / "rock.toml")
    forsterite = rock.phases[1].evaluate(1e9, 1000.0).density
    density = ek.load(tmp_path / "rock.toml").evaluate(1e9, 1000.0).density
    assert density == pytest.approx(2 / (1 / 3300 + 1 / forsterite))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rho,kg/m3", "Opx", "needs the column rho,kg/m3"),
        ("T(K)\n", "X(C1)\n", r"its variables are 'P\(bar\)' and 'X\(C1\)'"),
        ("\n3\n", "\n4\n", "promises 4 by 2 rows, but it has 6"),
        ("20000.0", "25000.0", "does not follow the header's grid"),
        ("3350", "****", "line 18 should hold 8 numbers"),
    ],
)
def test_faults_are_named(tmp_path, old, new, message):
    with pytest.raises(ek.EoskitError, match=rf"a\.tab: .*{message}"):
        load(tmp_path, TEXT.replace(old, new))
