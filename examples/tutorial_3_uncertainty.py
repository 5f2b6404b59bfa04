"""Tutorial, step 3: what the uncertainty of the minerals' parameters does to the velocities."""

from pathlib import Path

import numpy as np

import eoskit_core as ek
import eoskit_earth as earth
import eoskit_fit

rock = ek.load(Path(__file__).with_name("lower_mantle.toml"))
result = earth.compare(rock, np.linspace(800e3, 2700e3, 20), "brown_shankland_1981")

# A thousand rocks are drawn from the dataset's uncertainties, and evaluated in one call.
earth.plot(result.with_bands(samples=1000, level=0.95, seed=1), "step_3.png")

changes = eoskit_fit.sensitivities(rock, 100e9, 2300.0, "v_s")
print("At 100 GPa, one sigma of a parameter changes Vs by")
for name, change in list(changes.items())[:5]:
    print(f"{change:+7.1f} m/s  {name}")
