"""Tutorial, step 3: what the uncertainty of the minerals' parameters does to the velocities."""

from pathlib import Path

import numpy as np

import eoskit_core as ek
import eoskit_earth as earth
import eoskit_fit

rock = ek.load(Path(__file__).with_name("lower_mantle.toml"))
result = earth.compare(rock, np.linspace(800e3, 2700e3, 20), "brown_shankland_1981")

# A thousand rocks, with K' and G' of each mineral uncertain by 0.2, are evaluated in one call.
sigmas = {name: 0.2 for name in rock.numbers if name.endswith(("Kprime_0", "Gprime_0"))}
earth.plot(result.with_bands(uncertainties=sigmas, samples=1000, level=0.95), "step_3.png")

# Without `uncertainties`, those of the dataset are used.
changes = eoskit_fit.sensitivities(rock, 100e9, 2300.0, "v_s")
print("At 100 GPa, one sigma of a parameter changes Vs by")
for name, change in list(changes.items())[:5]:
    print(f"{change:+7.1f} m/s  {name}")
