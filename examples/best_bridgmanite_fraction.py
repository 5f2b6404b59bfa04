"""The share of bridgmanite, and then also the iron in ferropericlase, that fit PREM best."""

import numpy as np

import eoskit_core as ek
import eoskit_earth as earth

slb = ek.load_dataset("slb_2011")
phases = {
    "bridgmanite": slb["mg_fe_perovskite"].with_composition([0.94, 0.06, 0.0]),
    "ferropericlase": slb["ferropericlase"].with_composition([0.8, 0.2]),
}
rock = ek.Rock(phases, [0.5, 0.5])
depth = np.linspace(800e3, 2700e3, 20)

for vary in (["bridgmanite"], ["bridgmanite", "ferropericlase.wuestite"]):
    best = earth.best_fit(rock, vary, depth, "brown_shankland_1981")
    print(", ".join(f"{name} {value:.3f}" for name, value in best.values.items()))
    print(f"  chi squared {sum(x.chi_squared for x in best.comparison.misfits.values()):.3f}")
