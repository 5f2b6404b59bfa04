import json

import numpy as np
import openpyxl
import pytest

import eoskit_core as ek
import eoskit_tables as tables

COLUMNS = {
    "phase": ["=1+1", "ol"],
    "depth": [0.0, 410e3],
    "pressure": [1e5, 13.7e9],
    "density": [3227.12345, np.nan],
    "pressure_sigma": 5e7,
}
UNITS = {"depth": ("m", "km")}


def test_the_aligned_table_is_in_the_units_of_the_field():
    assert tables.format_table(COLUMNS, units=UNITS).splitlines() == [
        "phase  depth        P       rho  sigma_P",
        "        (km)    (GPa)  (kg/m^3)    (GPa)",
        "=1+1       0   0.0001   3227.12     0.05",
        "ol       410  13.7000       nan     0.05",
    ]


def test_the_aligned_table_reads_back(read):
    table = read(tables.format_table({"pressure": [1e9, 2e9], "molar_entropy": [5, 6]}))
    assert table.values("molar_entropy", "J/(mol K)").tolist() == [5, 6]


def test_csv_is_in_si_and_holds_no_formula():
    assert tables.format_table(COLUMNS, format="csv", units=UNITS).splitlines() == [
        "phase,depth (m),pressure (Pa),density (kg/m^3),pressure_sigma (Pa)",
        "'=1+1,0.0,100000.0,3227.12345,50000000.0",
        "ol,410000.0,13700000000.0,,50000000.0",
    ]


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_a_file_reads_back(tmp_path, suffix):
    tables.write_table(COLUMNS, tmp_path / f"out.{suffix}", units=UNITS)
    table = tables.read_table(tmp_path / f"out.{suffix}")
    assert table.values("depth", "km").tolist() == [0, 410]
    assert table.values("density", "kg/m^3", blank=-1).tolist() == [3227.12345, -1]
    assert table.sigmas("pressure", "GPa") == pytest.approx([0.05, 0.05])


def test_a_workbook_holds_no_formula(tmp_path):
    tables.write_table({"=name": ["=1+1", "a\x07b"]}, tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"]
    assert [cell.value for cell in cells] == ["=name", "=1+1", "a b"]
    assert {cell.data_type for cell in cells} == {"s"}


def test_json_is_a_list_of_rows_with_null_for_no_value(tmp_path):
    tables.write_table({"pressure": np.arange(10_001.0), "density": np.nan}, tmp_path / "out.json")
    rows = json.loads((tmp_path / "out.json").read_text())
    assert rows == [{"pressure": pressure, "density": None} for pressure in range(10_001)]


def test_a_figure_is_saved_whole_or_not_at_all(tmp_path):
    path = tmp_path / "plot.svg"
    with tables.figure(path) as figure:
        figure.suptitle(r"costs $\nonsense$")
    saved = path.read_text()
    assert "nonsense" in saved
    with pytest.raises(KeyboardInterrupt), tables.figure(path):
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == [saved]
    with pytest.raises(ek.EoskitError, match="must end in"), tables.figure(tmp_path / "plot.txt"):
        pass


def test_axis_labels():
    label, values = tables.for_display("molar_volume", [1e-5])
    assert (label, values) == ("Volume (cm³/mol)", pytest.approx([10]))
