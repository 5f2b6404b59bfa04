"""Three ways to make a lower mantle, and how well each fits PREM."""

import numpy as np

import eoskit_core as ek
import eoskit_earth as earth

slb = ek.load_dataset("slb_2011")
depth = np.linspace(800e3, 2700e3, 20)
pressure = earth.seismic_model("prem").at_depth(depth).pressure
temperature = earth.geotherm("brown_shankland_1981").temperature(pressure)

bridgmanite = slb["mg_fe_perovskite"].with_composition([0.94, 0.06, 0.0])
ferropericlase = slb["ferropericlase"].with_composition([0.8, 0.2])
oxides = {"SiO2": 45.0, "MgO": 37.8, "FeO": 8.05, "Al2O3": 4.45, "CaO": 3.55}
rocks = {
    "two minerals, by mole": ek.Rock([slb["mg_perovskite"], slb["periclase"]], [0.8, 0.2]),
    "two solutions, by mass": ek.Rock([bridgmanite, ferropericlase], [0.85, 0.15], "mass"),
    # Here the iron divides between the phases differently at each depth.
    "oxides, by weight": earth.lower_mantle(
        ek.BulkComposition(oxides, "mass"), pressure, temperature, KD_0=0.5
    ),
}
for label, rock in rocks.items():
    misfits = earth.compare(rock, depth, temperature, properties=["v_p", "v_s", "rho"]).misfits
    listed = ", ".join(f"{name} {100 * x.normalized_rms:.2f} %" for name, x in misfits.items())
    print(f"{label}: {listed}")
