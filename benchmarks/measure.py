"""Time calls side by side, and print the results as Markdown."""

import statistics
import time
import tracemalloc
from collections.abc import Callable
from typing import Any, NamedTuple


class Cost(NamedTuple):
    seconds: float
    peak: int
    result: Any


def measure(calls: dict[str, Callable[[], Any]], rounds: int = 9, inner: int = 1) -> dict:
    """Return each call's median time, peak memory and result.

    The calls take turns, so that a busy moment of the machine falls on all of them. Memory is
    measured in a run of its own, because tracing slows a call down.
    """
    results = {name: call() for name, call in calls.items()}  # also compiles
    times: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(rounds):
        for name, call in calls.items():
            start = time.perf_counter()
            for _ in range(inner):
                call()
            times[name].append((time.perf_counter() - start) / inner)
    costs = {}
    for name, call in calls.items():
        tracemalloc.start()
        call()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        costs[name] = Cost(statistics.median(times[name]), peak, results[name])
    return costs


def table(title: str, header: list[str], rows: list[list[Any]]) -> None:
    lines = [header, ["---"] * len(header), *rows]
    print(f"\n### {title}\n")
    print("\n".join(f"| {' | '.join(map(str, line))} |" for line in lines), flush=True)


def figures(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"


def ms(seconds: float) -> str:
    return f"{figures(1000 * seconds)} ms"


def mb(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"
