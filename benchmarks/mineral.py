"""One mineral.

Bridgmanite is `slb_2011:mg_perovskite` at 10^6 random points in 25–125 GPa and 1500–3000 K. Its
seven properties are density, v_p, v_s, G, S, alpha and C_p. Forsterite is `hp_2011_ds62:fo` in
0–14 GPa and 500–2000 K, without the velocities. "Volume alone" is V(P, T) of a Mie-Grüneisen-Debye
bridgmanite, which peritheos has too.
"""

from collections.abc import Iterator

import eoskit_core as ek

from . import _jobs as jobs
from ._harness import (
    BURNMAN,
    PERITHEOS,
    best_time,
    check_agreement,
    duration,
    print_table,
    ratio,
    threads,
)

_PEER_POINTS = 1000


def _beside_burnman(
    material: ek.Material, theirs: str, names: list[str], ranges: tuple
) -> Iterator:
    conditions = jobs.points(jobs.MILLION, ranges)
    burnman = BURNMAN.run(jobs.in_burnman, theirs, names, *[x[:_PEER_POINTS] for x in conditions])
    return jobs.engine_rows(material, names, conditions, burnman, 1e-6)


def _scalar_calls_in_burnman(names: list[str], pressure: list, temperature: list) -> float:
    import burnman

    mineral = burnman.minerals.SLB_2011.mg_perovskite()

    def calls() -> None:
        for point in zip(pressure, temperature, strict=True):
            mineral.set_state(*point)
            for name in names:
                getattr(mineral, name)

    return best_time(calls) / len(pressure)


def _scalar_rows() -> Iterator[list[str]]:
    pressure, temperature = (values.tolist() for values in jobs.points(200))
    theirs = BURNMAN.run(_scalar_calls_in_burnman, jobs.SEVEN, pressure, temperature)
    yield ["BurnMan 2.1.0, `set_state`", duration(theirs), "1"]
    mineral = jobs.bridgmanite()
    for label, wanted in (("eoskit, `properties` named", jobs.SEVEN), ("eoskit, all", None)):

        def calls(wanted: list[str] | None = wanted) -> None:
            for point in zip(pressure, temperature, strict=True):
                state = mineral.evaluate(*point, properties=wanted)
                for name in jobs.SEVEN:
                    getattr(state, name)

        seconds = best_time(calls) / len(pressure)
        yield [label, duration(seconds), ratio(theirs, seconds)]


def _volumes_in_peritheos(pressure: list, temperature: list) -> tuple:
    import numpy as np
    from peritheos.eos.rt import BM3
    from peritheos.eos.thermal import MieGruneisenDebye

    # Its units are GPa, and J/bar for a molar volume.
    isotherm = BM3(V0=2.4445, K0=250.5, K0_prime=4.14)
    model = MieGruneisenDebye(rt_eos=isotherm, Tr=300.0, theta0=905.9, gamma0=1.565, q=1.109, n=5)
    conditions = {"P": np.array(pressure) / 1e9, "T": np.array(temperature)}
    seconds = best_time(lambda: model.volume(**conditions), repeats=3)
    return seconds / len(pressure), model.volume(**conditions) * 1e-5


def _volume_rows() -> Iterator[list[str]]:
    conditions = jobs.points(jobs.MILLION)
    theirs, volumes = PERITHEOS.run(_volumes_in_peritheos, *[x[:500] for x in conditions])
    yield ["peritheos 0.17.1", duration(theirs), "1", ""]
    isotherm = {"V_0": 2.4445e-5, "K_0": 250.5e9, "Kprime_0": 4.14}
    thermal = {"Debye_0": 905.9, "grueneisen_0": 1.565, "q_0": 1.109, "n": 5}
    mineral = ek.Mineral({"equation_of_state": "mgd3", **isotherm, **thermal})
    for label, (engine, count) in jobs.ENGINES.items():
        job = jobs.evaluation(mineral, ["molar_volume"], *conditions, engine)
        with threads(count):
            difference = check_agreement(label, job()[0][: len(volumes)], volumes, 1e-8)
            seconds = best_time(job, repeats=3) / jobs.MILLION
        yield [label, duration(seconds), ratio(theirs, seconds), f"{difference:.0e}"]


def main() -> None:
    print_table(
        "Bridgmanite, seven properties",
        jobs.COLUMNS,
        _beside_burnman(
            jobs.bridgmanite(), "SLB_2011.mg_perovskite", jobs.SEVEN, jobs.LOWER_MANTLE
        ),
    )
    forsterite = ek.load("hp_2011_ds62:fo")
    print_table(
        "Holland & Powell forsterite, five properties",
        jobs.COLUMNS,
        _beside_burnman(forsterite, "HP_2011_ds62.fo", jobs.THERMAL, jobs.UPPER_MANTLE),
    )
    print_table("One scalar call", ["program", "per call", "times BurnMan"], _scalar_rows())
    print_table(
        "Volume alone",
        ["program", "per point", "times peritheos", "largest difference"],
        _volume_rows(),
    )


if __name__ == "__main__":
    main()
