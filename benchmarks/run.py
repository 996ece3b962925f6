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

import kinds
import numpy as np
import ruptures
from baselines import event_statistic, series_statistic
from kinds import CHANGES, clean, truth
from measure import Cost, figures, mb, measure, ms, table
from skchange.detectors import PELT, MovingWindow, SeededBinarySegmentation

import mosum

warnings.filterwarnings("ignore", "The Gumbel threshold is far too low")  # so it is, at p = 10
warnings.filterwarnings("ignore", category=mosum.ModelWarning)  # the walk, and the monotone series


def trains(n, p):
    """About n events in all, over a period of length n."""
    regimes = [mosum.Renewal([p / (0.8, 1.24)[i % 2]] * p) for i in range(CHANGES + 1)]
    return mosum.Model(regimes, truth(n), length=n).simulate(rng=1).times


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


def long_records(n):
    """Yield each kind's name, its record of n numbers, and the options that it needs."""
    yield "clean steps", clean(n), {}
    yield "AR(0.5) noise", kinds.dependent(n), {}
    yield "t(3) noise", kinds.heavy(n), {}
    yield "a change every 200 rows", kinds.busy(n), {}
    yield "1% wild rows", kinds.wild(n), {}
    yield "a sine, with no dates", kinds.sine(n), {}
    yield "dated, with a day and a week", kinds.dated(n), {}
    yield "dated, with two waves and taller steps", kinds.dated_waves(n), {}
    yield "a random walk, with its warning", kinds.walk(n), {}
    yield '`change="slope"`, ten bends', kinds.bent(n), {"change": "slope"}
    yield "ten columns", clean(n // 10, 10), {}
    yield "ten columns, one bandwidth", clean(n // 10, 10), {"bandwidth": n // 500}


def records():
    rows = []
    for name, x, options in long_records(10**6):
        values, peer = np.asarray(x), MovingWindow(bandwidth=options.get("bandwidth"))
        calls = {
            "floor": functools.partial(np.cumsum, values),
            "ours": functools.partial(mosum.segment, x, **options),
            "peer": functools.partial(peer.fit_predict, values),
        }
        floor, ours, theirs = measure(calls, rounds=5).values()
        rows.append(
            [name, ms(ours.seconds), f"{ours.seconds / floor.seconds:.0f}", mb(ours.peak)]
            + [f"{len(ours.result.change_points):,}", f"{theirs.seconds / floor.seconds:.0f}"]
            + [f"{len(theirs.result):,}"]
        )
    header = ["Record", "Time", "Floors", "Memory", "Changes", "skchange: floors", "Its changes"]
    table("A million numbers", header, rows)


def no_bandwidth():
    quick = {"skchange `MovingWindow`, several bandwidths": MovingWindow().fit_predict}
    seeded = SeededBinarySegmentation(max_interval_length=10**5)
    slow = {  # at n = 10⁶, these need many minutes or many gigabytes
        "skchange `SeededBinarySegmentation`": seeded.fit_predict,
        "skchange `PELT`": PELT().fit_predict,
        "ruptures `KernelCPD`": kernel_cpd,
    }
    compare("No bandwidth", clean(10**5), {"`mosum.segment(x)`": default}, quick, slow)


def kernel_cpd(x):
    n, p = x.shape
    return ruptures.KernelCPD("linear").fit(x).predict(pen=(p + 1) * np.log(n))[:-1]  # BIC


def one_bandwidth(h=20_000):
    ours = {
        "`**mosum.PAPER`": functools.partial(paper, h=h),
        "the defaults": functools.partial(default, h=h),
    }
    quick = {"skchange `MovingWindow`": MovingWindow(bandwidth=h).fit_predict}
    compare("One bandwidth, n/50", clean(50 * h), ours, quick, {"ruptures `Window`": window})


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
    """Print ratios alone, since the other tables hold the times."""

    def row(name, call, small, large, rounds=3):
        calls = {"small": lambda: call(*small), "large": lambda: call(*large)}
        a, b = measure(calls, rounds).values()
        return [name, f"{b.seconds / a.seconds:.1f}", f"{b.peak / a.peak:.1f}"]

    sizes = 10**6, 10**7
    rows = [row("`np.cumsum`", np.cumsum, *[(clean(n),) for n in sizes], rounds=9)]
    for (name, *small), (_, *large) in zip(*map(long_records, sizes)):
        rows.append(row(name, lambda x, options: mosum.segment(x, **options), small, large))
    for name, make in {
        "a series": clean,
        "a trajectory": lambda n: mosum.Trajectory(clean(n).cumsum()),
        "events, p = 3": lambda n: mosum.Events(trains(n, 3), 0, n),
    }.items():
        rows.append(row(f"`**mosum.PAPER`, {name}", paper, *[(make(n), n // 50) for n in sizes]))
    table("Ten times the data", ["Record", "Time ratio", "Memory ratio"], rows)


def shapes(n=10**6):
    cases = {
        "h = 2,000": (clean(n), 2000),
        "h = 200,000": (clean(n), 200_000),
        "constant, h = 20,000": (np.ones(n), 20_000),
        "monotone, h = 20,000": (np.linspace(0, 1, n) ** 2, 20_000),
    }
    columns = [
        measure({name: functools.partial(call, *case) for name, case in cases.items()}, rounds=3)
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


if __name__ == "__main__":
    from study import study

    parts = records, no_bandwidth, one_bandwidth, events, growth, shapes, wide, small, study, start
    sections = {f.__name__: f for f in parts}
    packages = ", ".join(f"{p} {version(p)}" for p in ("numpy", "numba", "skchange", "ruptures"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(packages)
    for name in sys.argv[1:] or sections:
        sections[name]()
