"""A rock's properties on a grid of pressure and temperature, written to a file."""

from pathlib import Path

import numpy as np

import eoskit_core as ek
from eoskit_tables import write_table

rock = ek.load(Path(__file__).with_name("lower_mantle.toml"))
pressure = np.linspace(25e9, 135e9, 111)
temperature = np.linspace(1500, 3500, 21)[:, np.newaxis]

state = rock.evaluate(pressure, temperature, properties=["rho", "v_p", "v_s", "alpha", "C_p"])
write_table(state.to_dict(), "grid.csv")  # or .tsv, .json or .xlsx
print(f"Wrote {state.density.size} rows to grid.csv.")
