"""The stopwatch, shared by eoskit's process and the peers'."""

import time
from collections.abc import Callable


def best_time(job: Callable[[], object], *, repeats: int = 5, seconds: float = 0.5) -> float:
    """The shortest wall time of a warm call, from at least `repeats` calls and `seconds`."""
    job()
    times: list[float] = []
    end = time.perf_counter() + seconds
    while len(times) < repeats or time.perf_counter() < end:
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)
