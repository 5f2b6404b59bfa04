"""An adiabat and a planet.

The adiabat is that of the lower-mantle rock through 1900 K at 25 GPa, at 200 pressures. The planet
has an isothermal iron core and two adiabatic mantle layers, with 65 radii in each. BurnMan stops
at a change of 1e-5 and eoskit at 1e-9. The difference is in temperature for the adiabat, and in
mass, moment of inertia and central pressure for the planet.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import eoskit_core as ek
import eoskit_earth as earth

from . import _jobs as jobs
from ._harness import BURNMAN, best_time, check_agreement, duration, print_table, ratio, threads

PRESSURES = np.linspace(25e9, 135e9, 200)
RADII = [0.0, 3480e3, 5711e3, 6371e3]
POINTS = 65


def adiabat() -> Callable[[], Any]:
    rock, anchor = jobs.lower_mantle(), {"anchor_pressure": 25e9, "anchor_temperature": 1900.0}
    return lambda: earth.adiabat(rock, PRESSURES, **anchor).temperature


def adiabat_in_burnman(pressures: list) -> tuple:
    import burnman
    import numpy as np

    minerals = burnman.minerals.SLB_2011
    phases = [
        minerals.mg_fe_perovskite([0.88, 0.07, 0.05]),
        minerals.ferropericlase([0.8, 0.2]),
        minerals.ca_perovskite(),
    ]
    rock = burnman.Composite(phases, [0.70, 0.23, 0.07])

    def job() -> object:
        return burnman.geotherm.adiabatic(np.array(pressures), 1900.0, rock)

    return best_time(job, repeats=2, seconds=0), job()


def planet() -> Callable[[], Any]:
    slb = ek.load_dataset("slb_2011")
    layers = [
        earth.Layer(ek.load("other:Liquid_Fe_Anderson"), RADII[1], 4000.0),
        earth.Layer(ek.Rock([slb["mg_perovskite"], slb["periclase"]], [0.8, 0.2]), RADII[2]),
        earth.Layer(slb["forsterite"], RADII[3]),
    ]

    def job() -> list[list[float]]:
        found = earth.planet(layers, surface_temperature=1600.0, points=POINTS)
        return [[found.mass], [found.moment_of_inertia_factor], [found.central_pressure]]

    return job


def planet_in_burnman(radii: list, points: int) -> tuple:
    import time

    import burnman
    import numpy as np

    slb = burnman.minerals.SLB_2011
    materials = [
        burnman.minerals.other.Liquid_Fe_Anderson(),
        burnman.Composite([slb.mg_perovskite(), slb.periclase()], [0.8, 0.2]),
        slb.forsterite(),
    ]
    layers = []
    for index, material in enumerate(materials):
        layers.append(burnman.Layer(str(index), np.linspace(*radii[index : index + 2], points)))
        layers[-1].set_material(material)
    layers[0].set_temperature_mode("user-defined", np.full(points, 4000.0))
    layers[1].set_temperature_mode("adiabatic")
    layers[2].set_temperature_mode("adiabatic", temperature_top=1600.0)
    materials[1].evaluate(["density", "S"], [30e9], [2000.0])  # so that compiling is not timed
    start = time.perf_counter()
    made = burnman.Planet("planet", layers)
    made.make()
    values = [[made.mass], [made.moment_of_inertia_factor], [made.pressure[0]]]
    return time.perf_counter() - start, values


def _rows() -> Iterator[list[str]]:
    cases = [
        ("a 200-point adiabat", adiabat(), adiabat_in_burnman, (PRESSURES,), 1e-6),
        ("a three-layer planet", planet(), planet_in_burnman, (RADII, POINTS), 1e-3),
    ]
    for label, job, theirs, arguments, tolerance in cases:
        their_time, their_values = BURNMAN.run(theirs, *arguments)
        difference = check_agreement(label, job(), their_values, tolerance)
        with threads(1):
            seconds = best_time(job)
        times = [duration(their_time), duration(seconds), ratio(their_time, seconds)]
        yield [label, *times, f"{difference:.0e}"]


def main() -> None:
    columns = ["job", "BurnMan 2.1.0", "eoskit, NumPy", "times BurnMan", "largest difference"]
    print_table("An adiabat and a planet", columns, _rows())


if __name__ == "__main__":
    main()
