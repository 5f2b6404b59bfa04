"""Phase equilibrium.

`minimize` finds the stable assemblage of `slb_2011` pyrolite, with all its properties, on a grid
over 1–135 GPa and 1200–2500 K, on one thread. BurnMan cannot do this, so its row is the yardstick:
one evaluation of the lower-mantle rock, whose phases are given. Each grid runs in a new process,
after a small one has warmed it.
"""

from collections.abc import Iterator

from . import _jobs as jobs
from ._harness import BURNMAN, duration, in_new_process, print_table

_ONE_THREAD = dict.fromkeys(("EOSKIT_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


def _grid(pressures: int, temperatures: int) -> tuple[float, int, float, float]:
    """Seconds, points not certified, and the bytes of the process at its peak and of the result."""
    import pickle
    import resource
    import sys
    import time

    import numpy as np

    import eoskit_equilibrium

    def solve(pressures: int, temperatures: int) -> eoskit_equilibrium.Equilibrium:
        grid = np.linspace(1e9, 135e9, pressures), np.linspace(1200, 2500, temperatures)[:, None]
        return eoskit_equilibrium.minimize("slb_2011", "pyrolite", *grid, errors="ignore")

    solve(20, 5)
    start = time.perf_counter()
    result = solve(pressures, temperatures)
    seconds = time.perf_counter() - start
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    return seconds, int((~result.certified).sum()), peak, len(pickle.dumps(result))


def _rows() -> Iterator[list[str]]:
    burnman, _ = BURNMAN.run(jobs.in_burnman, "rock", jobs.SEVEN, *jobs.points(500))
    yield ["BurnMan 2.1.0, the rock", duration(burnman), "1", "", "", ""]
    for shape in ((100, 50), (400, 125)):
        seconds, failed, peak, size = in_new_process(_grid, *shape, **_ONE_THREAD)
        seconds /= shape[0] * shape[1]
        timing = [duration(seconds), f"{seconds / burnman:.2f}"]
        memory = [f"{peak / 1e6:.0f} MB", f"{size / 1e6:.0f} MB"]
        yield [f"minimize, {shape[0]} x {shape[1]}", *timing, str(failed), *memory]


def main() -> None:
    print_table(
        "The stable assemblage of pyrolite",
        ["job", "per point", "BurnMan evaluations", "not certified", "peak memory", "result"],
        _rows(),
    )


if __name__ == "__main__":
    main()
