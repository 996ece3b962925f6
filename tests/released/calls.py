"""Calls through the interface of release 52c3fa5, whose answers and files are kept beside this one.

They were written by `python calls.py` with that release on the path, and are never written again.
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import mosum
from mosum import book

HERE = Path(__file__).parent
Sums, Renewal = mosum.PartialSums, mosum.Renewal


def draw(regimes, length=600, **options):
    changes = [length // 3, length // 2]
    return mosum.Model([*regimes, regimes[0]], changes, length=length, **options).simulate(7)


def records():
    """Return each record with one bandwidth, several, and a step."""
    plain = draw([Sums(0), Sums(2)]).values[:, 0]
    tied = [np.round(times) for times in draw([Renewal([1, 2]), Renewal([0.4, 1])]).times]
    days = pd.date_range("2020-01-01", periods=600, tz="Europe/Berlin")
    rows = {
        "series": plain,
        "list": np.round(plain).astype(int).tolist(),
        "wild": np.where(np.arange(600) == 450, 300, plain),
        "gaps": mosum.Increments(np.where(np.arange(600) % 50, plain, np.nan), missing="drop"),
        "table": draw([Sums([0, 0], [[1, 9], [9, 400]]), Sums([2, 9], [[1, 9], [9, 400]])]),
        "dependent": draw([Sums(0, ar=0.5, ma=0.2), Sums(4, ar=0.5)]),
        "skewed": draw([Sums(0, noise=stats.expon()), Sums(3, 4, noise=stats.expon())]),
        "events": draw([Renewal(1, 0.7), Renewal(0.4)], restart=True),
        "tied events": mosum.Events(tied, 0, 600),
        "shared events": draw([Renewal([m, m], correlation=0.3) for m in (1, 0.4)]),
        "path": draw([mosum.Wiener([0, d], step=0.5) for d in (0, 2)]),
        "diffusion": draw([mosum.OrnsteinUhlenbeck(d, step=0.5) for d in (0, 2)]),
    }
    found = {name: (data, 40, [20, 45, 90], 2) for name, data in rows.items()}
    stamps = days[0] + pd.to_timedelta(rows["events"].times[0], "D")
    for name, data in ("dated", pd.Series(plain, days)), ("stamps", mosum.Events(stamps)):
        found[name] = data, "40D", ["20D", "45D", "90D"], "2D"
    return found


SPELLED_OUT = {
    "paper": dict(mosum.PAPER),
    "mean": {"covariance": "mean"},
    "max, wiener": {"covariance": "max", "threshold": "wiener", "alpha": 0.1, "eta": 0.4},
    "known": {"covariance": 1.5, "threshold": 12, "locate": "standardized"},
    "function": {"covariance": lambda t: 1 + 0.5 * np.sin(t / 300) ** 2},
    "epsilon": {"covariance": "min", "criterion": "epsilon", "epsilon": 0.1},
    "step": {"covariance": "mean", "step": True},
}
ESTIMATED = {"auto": {}, "long-run": {"covariance": "long-run"}}
RECORDS = records()


def segment(record, mode, option):
    data, one, several, step = RECORDS[record]
    options = (SPELLED_OUT | ESTIMATED)[option]
    options = options | {"step": step} if "step" in options else options
    with warnings.catch_warnings(action="ignore"):
        result = mosum.segment(data, {"one": one, "list": several, "none": None}[mode], **options)
        answers = {
            "change_points": result.change_points,
            "p_values": result.p_values,
            "bandwidths": result.bandwidths,
            "drifts": result.drifts,
            "covariances": result.covariances,
            "intervals": result.confidence_intervals(0.9, simultaneous=True),
            "statistics": result.summary()["statistic"],
            "residuals": [np.abs(x).sum() for x in result.residuals.values()],
        }
    if mode == "one":
        curve = result.statistic.values
        answers["curve"] = [result.threshold, len(curve), *curve[:: len(curve) // 4]]
    return answers


def segment_calls(options):
    return [(r, mode, o) for r in RECORDS for mode in ("one", "list", "none") for o in options]


def others():
    """Return the answers of everything else that is public."""
    law, methods = mosum.ArgmaxLaw(9, 21), ["finite", "gumbel", "wiener"]
    model = mosum.Model([Sums([0, 1], ar=0.3), Sums([2, 1], [1, 4])], [30], length=60)
    euler = mosum.Diffusion(lambda x: 1 - x, lambda x: 1.0, support=(-5, 7), substeps=4)
    mixed = mosum.Model(Renewal([1, 2], mixing=[[1, 0], [1, 2]]), length=12).simulate(1)
    terms = mosum.moving_sum(model.simulate(1), 10, step=8, model=model)
    return {
        "critical_value": [mosum.critical_value(900, 30, 2, method=m, step=3) for m in methods],
        "false_alarm_rate": [mosum.false_alarm_rate([9, 16], 900, 30, method=m) for m in methods],
        "gumbel_constants": mosum.gumbel_constants(40, 3),
        "wiener_supremum": mosum.wiener_supremum(7, 2, size=3, resolution=8, rng=1),
        "law": [law.pdf(-2), law.cdf(3), law.sf(3), law.ppf(0.1), *law.interval(0.9)],
        "law draws": law.rvs(3, 1),
        "terms": terms.to_array(),
        "model": [model.drift(40), model.mean(40), model.signal(25, 10), model.jumps[0]],
        "model covariance": [model.covariance(10), model.window_covariance(28, 10)],
        "euler": [*euler.drift, *euler.covariance[0]],
        "euler path": mosum.Model(euler, length=4).simulate(1).path(),
        "mixed": mixed.path([3, 6, 12]),
        "event terms": mosum.moving_sum(mixed, 3)["statistic"],
        "book": [book.seed(3), book.replications(10)],
    }


def experiment(rng, n, law):
    return {"mean": getattr(rng, law)(size=n).mean(), "pair": rng.integers(9, size=2)}


def study(**options):
    grid = {"n": [3, 9], "law": ["normal", "exponential"]}
    return mosum.replicate(experiment, 2, over=grid, seed=5, n_jobs=1, **options)


DATASETS = {
    "series": lambda: mosum.segment(RECORDS["dated"][0], "40D", **mosum.PAPER).to_dataset(),
    "events": lambda: mosum.segment(RECORDS["stamps"][0], covariance="mean").to_dataset(),
    "table": lambda: mosum.segment(RECORDS["table"][0], 40, covariance="max").to_dataset(0.9),
    "study": study,
}


def flat(answers):
    """Return the answers as lists of numbers, to ten digits."""
    return {k: [float(f"{x:.10g}") for x in np.ravel(v)] for k, v in answers.items()}


if __name__ == "__main__":
    calls = segment_calls(SPELLED_OUT | ESTIMATED)
    answers = {" / ".join(call): segment(*call) for call in calls} | {"others": others()}
    lines = [f"{json.dumps(name)}: {json.dumps(flat(one))}" for name, one in answers.items()]
    (HERE / "answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    for name, make in DATASETS.items():
        make().to_netcdf(HERE / f"{name}.nc")
    study(cache=HERE / "cache")
