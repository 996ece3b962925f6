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
from pathlib import Path

import numpy as np
import ruptures
from baselines import event_statistic, series_statistic
from measure import Cost, figures, mb, measure, ms, table
from skchange.detectors import PELT, MovingWindow, SeededBinarySegmentation

import mosum

CHANGES = 10
RELEASE = "52c3fa5"
warnings.filterwarnings("ignore", "The Gumbel threshold is far too low")  # so it is, at p = 10
warnings.filterwarnings("ignore", "The series never turns back")  # the monotone one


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


def found(points, n, ours=True):
    """Say how many changes have an estimate within n/200, and how many estimates are left over."""
    hits = int((abs(np.subtract.outer(truth(n), points)) <= n / 200).any(axis=1).sum())
    if ours and hits < CHANGES:
        sys.exit(f"Only {hits} of {CHANGES} changes were found, so the timing means nothing.")
    words = "all" if hits == CHANGES else f"{hits} of {CHANGES}"
    return f"{words}, and {len(points) - hits} more" if len(points) > hits else words


def compare(title, x, ours, quick, slow):
    """Print our calls and the peers'. The `slow` ones run once, after a start on a few rows."""
    calls = {"`np.cumsum`": np.cumsum, **ours, **quick}
    costs = measure({name: functools.partial(call, x) for name, call in calls.items()})
    for name, call in slow.items():
        call(x[:2000])
        start = time.perf_counter()
        points = call(x)
        costs[name] = Cost(time.perf_counter() - start, 0, points)
    floor = costs["`np.cumsum`"].seconds
    rows = [
        [name, ms(c.seconds), figures(c.seconds / floor), mb(c.peak) if c.peak else ""]
        + ["" if "cumsum" in name else found(c.result, len(x), name in ours)]
        for name, c in costs.items()
    ]
    title = f"{title}: n = {len(x):,}, p = {x.shape[1]}"
    table(title, ["Call", "Time", "× floor", "Memory", "Changes found"], rows)


def no_bandwidth():
    for n, p in (10**6, 1), (10**5, 10), (10**5, 1):
        quick = {"skchange `MovingWindow`, several bandwidths": MovingWindow().fit_predict}
        seeded = SeededBinarySegmentation(max_interval_length=n)
        slow = {  # at n = 10⁶, these need many minutes or many gigabytes
            "skchange `SeededBinarySegmentation`": seeded.fit_predict,
            "skchange `PELT`": PELT().fit_predict,
            "ruptures `KernelCPD`": kernel_cpd,
        }
        ours = {"`mosum.segment(x)`": default}
        compare("No bandwidth", series(n, p), ours, quick, slow if n < 10**6 else {})


def kernel_cpd(x):
    n, p = x.shape
    return ruptures.KernelCPD("linear").fit(x).predict(pen=(p + 1) * np.log(n))[:-1]  # BIC


def one_bandwidth():
    for n, p in (10**6, 1), (10**5, 10):
        ours = {
            "`**mosum.PAPER`": functools.partial(paper, h=n // 50),
            "the defaults": functools.partial(default, h=n // 50),
        }
        quick = {"skchange `MovingWindow`": MovingWindow(bandwidth=n // 50).fit_predict}
        compare("One bandwidth, n/50", series(n, p), ours, quick, {"ruptures `Window`": window})


def window(x):
    return ruptures.Window(width=2 * (len(x) // 50)).fit(x).predict(n_bkps=CHANGES)[:-1]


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
        "series, no bandwidth": (series, lambda x, n: default(x)),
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


def wide():
    rng = np.random.default_rng(1)
    x = rng.normal(size=(2500, 2000))
    cases = {"independent": x, "correlated": x + rng.normal(size=(2500, 1))}
    rows = []
    for name, data in cases.items():
        costs = measure({h: functools.partial(default, data, h) for h in (200, None)}, rounds=1)
        rows.append([name, *(f"{cost.seconds:.1f} s" for cost in costs.values())])
    table("2,500 rows of 2,000 columns", ["Columns", "h = 200", "No bandwidth"], rows)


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


def released():
    """Repeat the sections that are not measured in floors, with the released version."""
    print(f"\n## The release {RELEASE}, beside it", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(
            ["git", "archive", RELEASE], cwd=Path(__file__).parents[1]
        )
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        command = [sys.executable, Path(__file__).resolve(), "small", "study", "start"]
        subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": folder}, check=True)


if __name__ == "__main__":
    from study import study

    parts = no_bandwidth, one_bandwidth, events, growth, wide, small, study, start, released
    sections = {f.__name__: f for f in parts}
    packages = ", ".join(f"{p} {version(p)}" for p in ("numpy", "numba", "skchange", "ruptures"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(packages)
    for name in sys.argv[1:] or sections:
        sections[name]()
