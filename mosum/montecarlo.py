"""Repeat a random experiment, reproducibly and in parallel. Nothing here knows about MOSUM."""

import itertools
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ._util import Array, whole
from .fingerprint import fingerprint

if TYPE_CHECKING:
    import xarray as xr

Experiment = Callable[..., Mapping[str, Any]]
Outcomes = dict[str, Array]

_PARTS = 64


def replicate(
    experiment: Experiment,
    replications: int,
    *,
    over: Mapping[str, Sequence[Any]] | None = None,
    seed: int,
    n_jobs: int = -1,
    progress: bool | None = None,
    cache: str | os.PathLike[str] | None = None,
) -> "xr.Dataset":
    """Run ``experiment(rng, **point)`` many times at each point of a grid.

    Each run has its own random stream, fixed by the seed, the point's place in the grid and the
    run's number. So the result is the same for any workers, and a longer study extends a shorter.
    Only what the experiment returns is kept.

    Parameters
    ----------
    experiment : callable
        Takes a `numpy.random.Generator` and returns a dict of numbers or of arrays whose shapes
        do not vary.
    replications : int
        The number of runs at each point.
    over : dict, optional
        The values of each parameter, as numbers or strings. All combinations are run.
    seed : int
    n_jobs : int
        The number of workers, as in joblib: -1 uses all cores. Inside
        ``joblib.parallel_config(backend="dask")`` the work goes to a Dask cluster.
    progress : bool, optional
        Whether to show a progress bar. By default, only in a terminal, so that it never ends up
        among a notebook's stored outputs.
    cache : path, optional
        A folder for finished parts, from which an interrupted study resumes. A part is reused
        only if the experiment's code and data, the point, the seed and the versions are the same.

    Returns
    -------
    xarray.Dataset
        A variable for each key of the dict, over the grid's dimensions and "replication". The
        axes of an array ``x`` are "x_dim_0", "x_dim_1", ... The attributes record the seed, the
        replications and the versions.

    Examples
    --------
    >>> import mosum
    >>> def experiment(rng, n):
    ...     return {"mean": rng.normal(size=n).mean()}
    >>> runs = mosum.replicate(experiment, 400, over={"n": [4, 100]}, seed=1, n_jobs=1)
    >>> runs["mean"].std("replication").values.round(1)
    array([0.5, 0.1])
    """
    import joblib
    import xarray as xr
    from tqdm import tqdm

    replications, seed = whole("replications", replications), whole("seed", seed, least=0)
    grid = _read_grid(over or {})
    points = [dict(zip(grid, values)) for values in itertools.product(*grid.values())]
    versions = {f"{name}_version": version(name) for name in ("numpy", "scipy", "numba", "xarray")}
    versions["mosum_version"] = sys.modules[__name__.partition(".")[0]].__version__
    size = -(-replications // -(-_PARTS // len(points)))
    parts = [
        (point, (seed, index), range(start, min(start + size, replications)))
        for index, point in enumerate(points)
        for start in range(0, replications, size)
    ]
    files: list[Path | None] = [None] * len(parts)
    if cache is not None:
        Path(cache).mkdir(parents=True, exist_ok=True)
        study = fingerprint((experiment, versions))
        files = [Path(cache) / f"{fingerprint((study, part))}.npz" for part in parts]

    todo = [i for i, file in enumerate(files) if not _reusable(file)]
    fresh = (
        joblib.Parallel(n_jobs, return_as="generator") if _streams() else joblib.Parallel(n_jobs)
    )
    results = {}
    hidden = None if progress is None else not progress
    with tqdm(total=sum(len(parts[i][2]) for i in todo), disable=hidden, leave=False) as bar:
        running = fresh(joblib.delayed(_run)(experiment, *parts[i]) for i in todo)
        for outcomes, i in zip(running, todo):
            results[i] = outcomes
            _store(files[i], outcomes)
            bar.update(len(parts[i][2]))
    finished = [results[i] if i in results else _load(file) for i, file in enumerate(files)]

    variables = {}
    for name, values in _join(finished).items():
        if name in grid or name == "replication":
            raise ValueError(f"The outcome {name!r} has the name of a dimension. Rename it.")
        own = [f"{name}_dim_{axis}" for axis in range(values.ndim - 1)]
        shape = (*map(len, grid.values()), replications, *values.shape[1:])
        variables[name] = ((*grid, "replication", *own), values.reshape(shape))
    # Classic netCDF has no integers beyond 32 bits.
    attrs = {"seed": seed if seed < 2**31 else str(seed), "replications": replications}
    return xr.Dataset(variables, coords=grid, attrs=attrs | versions)


def _streams() -> bool:
    """Tell whether joblib's active backend can hand back parts as they finish."""
    from joblib.parallel import get_active_backend

    return get_active_backend()[0].supports_return_generator


def _read_grid(over: Mapping[str, Sequence[Any]]) -> dict[str, list[Any]]:
    grid = {}
    for name, values in over.items():
        grid[name] = list(values) if np.iterable(values) and not isinstance(values, str) else []
        if not grid[name] or not all(map(np.isscalar, grid[name])) or name == "replication":
            raise ValueError(
                f"over[{name!r}] must be a non-empty list of numbers or strings, under a name "
                "other than 'replication'. For other objects, list names and look them up."
            )
    return grid


def _run(experiment: Experiment, point: dict[str, Any], key: tuple[int, int], runs: range) -> Any:
    rows = []
    for run in runs:
        rng = np.random.default_rng(np.random.SeedSequence(key[0], spawn_key=(key[1], run)))
        outcome = experiment(rng, **point)
        if not isinstance(outcome, Mapping) or not outcome:
            raise ValueError(
                f"The experiment returned {type(outcome).__name__}, not a dict with entries. "
                'Name its outcomes, as in `return {"error": error}`.'
            )
        # Copy: a slice of a simulated path would keep the whole path alive.
        rows.append({name: np.array([value]) for name, value in outcome.items()})
    return _join(rows)


def _join(parts: list[Outcomes]) -> Outcomes:
    layouts = [{name: v.shape[1:] for name, v in part.items()} for part in parts]
    for layout in layouts:
        if layout != layouts[0]:
            raise ValueError(
                f"The outcomes differ in name or shape between runs: {layouts[0]} and {layout}. "
                "Pad arrays to one length, with NaN."
            )
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    for name, values in joined.items():
        if values.dtype == object:
            raise ValueError(f"The outcome {name!r} must be numbers. Use NaN for a missing one.")
    return joined


def _store(file: Path | None, outcomes: Outcomes) -> None:
    if file is not None:
        # Write, then rename: a kill must not leave half a file under the final name.
        partial = file.with_suffix(f".{os.getpid()}.partial")
        with partial.open("wb") as stream:
            np.savez(stream, np.array(list(outcomes)), *outcomes.values())
        partial.replace(file)


def _load(file: Path | None) -> Outcomes:
    assert file is not None
    with file.open("rb") as stream, np.load(stream) as stored:
        names, *values = stored.values()
    return dict(zip(names.tolist(), values))


def _reusable(file: Path | None) -> bool:
    """Tell whether a stored part can stand in for running it."""
    from zipfile import BadZipFile

    if file is None:
        return False
    try:
        _load(file)
    except (OSError, ValueError, EOFError, BadZipFile):
        return False
    return True
