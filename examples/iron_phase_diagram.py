"""Draw the pressure-temperature phase diagram of iron, and find its triple points.

Writes iron_phase_diagram.png in the current folder. The phases of a TDB file serve as well:
`ek.load("iron.tdb:BCC_A2(FE:VA)")`.
"""

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import fsolve

import eoskit_core as ek
from eoskit_calphad import validity_limit

iron = ek.load_dataset("iron_grover")
phases = {name: iron[f"{name}_iron"] for name in ("bcc", "fcc", "hcp", "liquid")}


def gibbs(name, gigapascals, kelvin):
    state = phases[name].evaluate(
        gigapascals * 1e9, kelvin, properties=["molar_gibbs"], errors="ignore"
    )
    return state.molar_gibbs


def triple_point(names, guess):
    return fsolve(lambda point: np.diff([gibbs(name, *point) for name in names]), guess)


pressure, temperature = np.meshgrid(np.linspace(0, 70, 281), np.linspace(300, 3200, 291))
energies = np.array([gibbs(name, pressure, temperature) for name in phases])

figure = Figure(figsize=(7, 5), layout="constrained")
axes = figure.subplots()
for index, name in enumerate(phases):
    # A phase is stable where every other has a higher Gibbs energy.
    margin = np.delete(energies, index, axis=0).min(axis=0) - energies[index]
    axes.contourf(pressure, temperature, margin, [0, np.inf], colors=f"C{index}", alpha=0.25)
    axes.contour(pressure, temperature, margin, [0], colors="black", linewidths=0.8)
    middle = np.median(pressure[margin > 0]), np.median(temperature[margin > 0])
    axes.text(*middle, name, ha="center", va="center")

for names, guess in [
    (("bcc", "fcc", "hcp"), (10, 750)),
    (("bcc", "fcc", "liquid"), (5, 2000)),
    (("fcc", "hcp", "liquid"), (55, 2600)),
]:
    point = triple_point(names, guess)
    axes.plot(*point, "ko", markersize=4)
    print(f"{'-'.join(names)}: {point[0]:.2f} GPa, {point[1]:.0f} K")

# A CALPHAD description ends where its entropy or a heat capacity turns negative.
limit = validity_limit(phases["hcp"], 2000.0).pressure
print(f"At 2000 K the description of hcp iron is physical up to {limit / 1e9:.0f} GPa")

axes.set(xlabel="Pressure (GPa)", ylabel="Temperature (K)", title="The stable phases of iron")
figure.savefig("iron_phase_diagram.png", dpi=150)
