"""Tutorial, step 2: the misfit to PREM as the share of bridgmanite varies."""

import matplotlib.pyplot as plt
import numpy as np

import eoskit_core as ek
import eoskit_earth as earth

slb = ek.load_dataset("slb_2011")
bridgmanite = slb["mg_fe_perovskite"].with_composition([0.94, 0.06, 0.0])
ferropericlase = slb["ferropericlase"].with_composition([0.8, 0.2])

# One rock holds all 101 mixtures. The new axis makes room for the depths.
share = np.linspace(0, 1, 101)[:, np.newaxis]
rocks = ek.Rock([bridgmanite, ferropericlase], np.stack([share, 1 - share], axis=-1))
result = earth.compare(rocks, np.linspace(800e3, 2700e3, 20), "brown_shankland_1981")

for name, misfit in result.misfits.items():
    plt.plot(share, 100 * misfit.normalized_rms, label=ek.PROPERTIES[name].label)
plt.xlabel("Molar fraction of bridgmanite")
plt.ylabel("RMS misfit to PREM (%)")
plt.legend()
plt.savefig("step_2.png")
