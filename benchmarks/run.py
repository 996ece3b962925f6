"""Time the package beside its peers. `python benchmarks/run.py events` runs one section."""

import functools
import os
import platform
import subprocess
import sys
import tempfile
import time
import warnings
from importlib.metadata import version

import numpy as np
import ruptures
from baselines import event_statistic, series_statistic
from measure import mb, measure, ms, table
from skchange.detectors import MovingWindow

import mosum

CHANGES = 10
warnings.filterwarnings("ignore", "The Gumbel threshold is far too low")  # so it is, at p = 10


def truth(n):
    return np.arange(1, CHANGES + 1) * n // (CHANGES + 1)


def alternating(low, high, n):
    regimes = [(low, high)[i % 2] for i in range(CHANGES + 1)]
    return mosum.Model(regimes, truth(n), length=n).simulate(rng=1)


def series(n, p=1):
    data = alternating(*(mosum.PartialSums([mean] * p) for mean in (0, 0.5)), n)
    return np.ascontiguousarray(data.values)


def trains(n, p):
    """About n events in all, over a period of length n."""
    return alternating(*(mosum.Renewal([p / rate] * p) for rate in (0.8, 1.24)), n).times


def paper(data, h):
    return mosum.segment(data, h, **mosum.PAPER).change_points


def default(data, h=None):
    return mosum.segment(data, h).change_points


def found(points, n):
    """Say how many changes have an estimate within h/4, and how many estimates are left over."""
    hits = int((abs(np.subtract.outer(truth(n), points)) <= n / 200).any(axis=1).sum())
    if hits < CHANGES:
        sys.exit(f"Only {hits} of {CHANGES} changes were found, so the timing means nothing.")
    return f"all, and {len(points) - hits} more" if len(points) > hits else "all"


def peers():
    for n, p in (10**6, 1), (10**5, 10):
        x, h = series(n, p), n // 50
        calls = {
            "`np.cumsum`": lambda x=x: np.cumsum(x),
            "`**mosum.PAPER`": functools.partial(paper, x, h),
            "the defaults": functools.partial(default, x, h),
            "no bandwidth given": functools.partial(default, x),
            "skchange": functools.partial(MovingWindow(bandwidth=h).fit_predict, x),
        }
        costs = measure(calls)
        floor, peer = costs["`np.cumsum`"].seconds, costs["skchange"].seconds
        rows = [
            [name, ms(c.seconds), f"{c.seconds / floor:.1f}", f"{peer / c.seconds:.2g}", mb(c.peak)]
            + ["" if "cumsum" in name else found(c.result, n)]
            for name, c in costs.items()
        ]
        header = ["Call", "Time", "× floor", "Speed ÷ skchange's", "Memory", "Changes found"]
        table(f"A series: n = {n:,}, p = {p}, h = n/50", header, [*rows, ruptures_row(x, floor)])


def ruptures_row(x, floor):
    """Run ruptures once: it is too slow to repeat."""
    start, n = time.perf_counter(), len(x)
    points = ruptures.Window(width=2 * (n // 50)).fit(x).predict(n_bkps=CHANGES)[:-1]
    seconds = time.perf_counter() - start
    return ["ruptures", ms(seconds), f"{seconds / floor:,.0f}", "", "", found(points, n)]


def events():
    n, h = 10**6, 20_000
    few, many = trains(n, 3), trains(n, 30)
    # The Gumbel limit has no threshold at p = 30.
    options = {**mosum.PAPER, "threshold": "finite"}
    costs = measure(
        {
            "`**mosum.PAPER`, p = 3": lambda: mosum.segment(
                mosum.Events(few, 0, n), h, **mosum.PAPER
            ),
            'the same with `"finite"`, p = 30': lambda: mosum.segment(
                mosum.Events(many, 0, n), h, **options
            ),
            "the defaults, p = 3": lambda: mosum.segment(mosum.Events(few, 0, n), h),
            "NumPy `searchsorted`, p = 3": lambda: event_statistic(few, n, h),
        },
        rounds=5,
    )
    ours, *_, baseline = costs.values()
    np.testing.assert_allclose(ours.result.statistic.max(), baseline.result[1].max(), rtol=1e-6)
    rows = [
        [name, ms(c.seconds), f"{baseline.seconds / c.seconds:.1f}", f"{c.peak / n:.0f}"]
        + ["the same maximum" if c is baseline else found(c.result.change_points, n)]
        for name, c in costs.items()
    ]
    header = ["Call", "Time", "Speed ÷ NumPy's", "Bytes an event", "Changes found"]
    table("A million events, evaluated exactly", header, rows)


def growth():
    small, large = 10**6, 10**7
    kinds = {
        "`np.cumsum`": (series, lambda x, n: np.cumsum(x)),
        "series": (series, lambda x, n: paper(x, n // 50)),
        "series, the defaults": (series, lambda x, n: default(x, n // 50)),
        "trajectory": (
            lambda n: series(n).cumsum(),
            lambda z, n: paper(mosum.Trajectory(z), n // 50),
        ),
        "events, p = 3": (
            lambda n: trains(n, 3),
            lambda t, n: paper(mosum.Events(t, 0, n), n // 50),
        ),
    }
    rows = []
    for name, (make, call) in kinds.items():
        calls = {n: functools.partial(call, make(n), n) for n in (small, large)}
        a, b = measure(calls, rounds=5).values()
        ratios = f"{b.seconds / a.seconds:.1f}", f"{b.peak / a.peak:.1f}"
        rows.append([name, ms(a.seconds), ms(b.seconds), *ratios])
    header = ["Data", "n = 10⁶", "n = 10⁷", "Time ratio", "Memory ratio"]
    table("Ten times the data", header, rows)

    x = series(small)
    cases = {
        "h = 2,000": (x, 2000),
        "h = 20,000": (x, 20_000),
        "h = 200,000": (x, 200_000),
        "constant, h = 20,000": (np.ones(small), 20_000),
        "monotone, h = 20,000": (np.linspace(0, 1, small) ** 2, 20_000),
    }
    columns = [
        measure({name: functools.partial(call, *case) for name, case in cases.items()}, rounds=5)
        for call in (paper, default)
    ]
    rows = [[name, *(ms(column[name].seconds) for column in columns)] for name in cases]
    table("Other bandwidths and shapes, n = 10⁶", ["Case", "`**mosum.PAPER`", "Defaults"], rows)


def small():
    x = np.repeat([0.0, 2.0], 100) + np.random.default_rng(1).normal(size=200)
    np.testing.assert_allclose(
        mosum.segment(x, 20, **mosum.PAPER).statistic, series_statistic(x, 20)
    )
    calls = {
        "bare NumPy statistic": lambda: series_statistic(x, 20),
        "`**mosum.PAPER`": lambda: paper(x, 20),
        "the defaults": lambda: default(x, 20),
        "no bandwidth given": lambda: default(x),
    }
    costs = measure(calls, inner=100)
    bare = costs["bare NumPy statistic"].seconds
    rows = [[name, ms(c.seconds), f"{c.seconds / bare:.1f}"] for name, c in costs.items()]
    table("One small call: n = 200, h = 20", ["Call", "Time", "× bare NumPy"], rows)


FIRST_CALL = """
import time
marks = [time.perf_counter()]
import numpy as np, mosum
x = np.repeat([0.0, 2.0], 100) + np.random.default_rng(1).normal(size=200)
for call in int, lambda: mosum.segment(x, 20, **mosum.PAPER), lambda: mosum.segment(x):
    call()
    marks.append(time.perf_counter())
print(*np.diff(marks))
"""


def start():
    rows = []
    with tempfile.TemporaryDirectory() as cache:
        for name in "cold", "warm":
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            printed = subprocess.check_output([sys.executable, "-c", FIRST_CALL], env=environment)
            rows.append([name, *(f"{float(seconds):.2f} s" for seconds in printed.split())])
    header = [
        "Compile cache",
        "Import",
        "First `**mosum.PAPER` call",
        "Then the first default call",
    ]
    table("Starting up", header, rows)


if __name__ == "__main__":
    from study import study

    sections = {f.__name__: f for f in (peers, events, growth, small, study, start)}
    packages = ", ".join(f"{p} {version(p)}" for p in ("numpy", "numba", "skchange", "ruptures"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(packages)
    for name in sys.argv[1:] or sections:
        sections[name]()
