"""Tutorial, step 1: a lower mantle of two minerals, against PREM."""

import numpy as np

import eoskit_core as ek
import eoskit_earth as earth

slb = ek.load_dataset("slb_2011")
rock = ek.Rock([slb["mg_perovskite"], slb["periclase"]], [0.5, 0.5], name="MgSiO3 + MgO")

depth = np.linspace(800e3, 2700e3, 20)
prem = earth.seismic_model("prem").at_depth(depth)
temperature = earth.geotherm("brown_shankland_1981").temperature(prem.pressure)
state = rock.evaluate(prem.pressure, temperature)
print(f"At 800 km, Vs is {state.v_s[0]:.0f} m/s in the rock and {prem.v_s[0]:.0f} m/s in PREM.")

# `compare` does the same in one call. Without iron, the rock is too fast and too light.
earth.plot(earth.compare(rock, depth, "brown_shankland_1981"), "step_1.png")
