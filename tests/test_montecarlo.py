import signal
import subprocess
import sys
import tracemalloc

import joblib
import numpy as np
import pytest
import xarray as xr
from cases import model

import mosum

GRID = {"kind": ["series", "events"], "h": [30, 50]}


def make_experiment():
    """A local function travels to the workers by value, as one in a notebook does."""
    models = {kind: model(kind) for kind in GRID["kind"]}

    def experiment(rng, kind, h):
        result = mosum.segment(models[kind].simulate(rng), h)
        return {"peak": result.statistic.max(), "pair": rng.normal(size=2), "any": True}

    return experiment


def study(replications=10, seed=1, **options):
    return mosum.replicate(make_experiment(), replications, over=GRID, seed=seed, **options)


@pytest.fixture(scope="module")
def serial():
    return study(n_jobs=1)


def test_layout(serial):
    assert serial["pair"].dims == ("kind", "h", "replication", "pair_dim_0")
    assert serial.attrs["seed"] == 1 and serial.attrs["replications"] == 10
    assert serial.attrs["mosum_version"] == mosum.__version__
    assert len(np.unique(serial["pair"])) == serial["pair"].size


def test_workers_do_not_matter(serial):
    assert study(n_jobs=2).identical(serial)


def test_a_dask_cluster_gives_the_serial_result(serial):
    from dask.distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster), joblib.parallel_config(backend="dask"):
        assert study().identical(serial)
        assert cluster.scheduler.n_tasks > 0


def test_a_longer_study_extends_a_shorter_and_a_seed_changes_it(serial):
    assert study(23, n_jobs=1).isel(replication=slice(10)).equals(serial)
    assert not (study(seed=2, n_jobs=1)["pair"] == serial["pair"]).any()


def test_netcdf(serial, tmp_path):
    serial.to_netcdf(tmp_path / "study.nc")
    assert xr.load_dataset(tmp_path / "study.nc").identical(serial)


def test_paths_are_not_kept(serial):
    tracemalloc.start()
    mosum.replicate(lambda rng: {"end": rng.random(10**5)[-2:]}, 640, seed=1, n_jobs=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * 8 * 10**5


def test_no_progress_bar_outside_a_terminal(capfd):
    study(2, n_jobs=1)
    assert capfd.readouterr() == ("", "")
    study(2, n_jobs=1, progress=True)
    assert "0/8" in capfd.readouterr().err


SCRIPT = """
import os, signal, sys, mosum

def experiment(rng):
    print(end=".", flush=True)
    x = rng.random()
    if x > 0.98 and os.environ.get("DIE"):
        os.kill(os.getpid(), signal.SIGKILL)
    return {"x": x}

mosum.replicate(experiment, 640, seed=3, n_jobs=1, cache=sys.argv[1]).to_netcdf(sys.argv[2])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_study_resumes(tmp_path, monkeypatch):
    command = [sys.executable, "-c", SCRIPT, tmp_path / "cache", tmp_path / "out.nc"]
    monkeypatch.setenv("DIE", "yes")
    killed = subprocess.run(command, capture_output=True)
    assert killed.returncode == -signal.SIGKILL
    finished = (len(killed.stdout) - 1) // 10 * 10
    monkeypatch.delenv("DIE")
    assert 0 < finished == 640 - len(subprocess.check_output(command))
    whole = mosum.replicate(lambda rng: {"x": rng.random()}, 640, seed=3, n_jobs=1)
    assert xr.load_dataset(tmp_path / "out.nc").identical(whole)


def define(source):
    scope = {"np": np}
    exec(source, scope)
    return scope["experiment"]


SOURCE = """
shift = np.array([1.0])
def helper(x): return x * 2
def experiment(rng, scale=3): return {"x": scale * helper(rng.random()) + shift[0] + 4}
"""


@pytest.mark.parametrize("edit", [("1.0", "5.0"), ("* 2", "* 5"), ("=3", "=5"), ("+ 4", "- 4")])
def test_a_changed_experiment_or_seed_is_run_afresh(edit, tmp_path):
    mosum.replicate(define(SOURCE), 4, seed=1, n_jobs=1, cache=tmp_path)
    for experiment, seed in (define(SOURCE.replace(*edit)), 1), (define(SOURCE), 2):
        cached = mosum.replicate(experiment, 4, seed=seed, n_jobs=1, cache=tmp_path)
        assert cached.identical(mosum.replicate(experiment, 4, seed=seed, n_jobs=1))


def test_a_damaged_part_is_run_again(tmp_path):
    first = mosum.replicate(define(SOURCE), 4, seed=1, n_jobs=1, cache=tmp_path)
    next(tmp_path.iterdir()).write_bytes(b"PK")
    assert mosum.replicate(define(SOURCE), 4, seed=1, n_jobs=1, cache=tmp_path).identical(first)


@pytest.mark.parametrize(
    ("experiment", "cause"),
    [
        (lambda rng: 1.0, "not a dict"),
        (lambda rng: {"x": np.zeros(rng.integers(9))}, "differ in name or shape"),
        (lambda rng: {"x": None}, "must be numbers"),
    ],
)
def test_errors(experiment, cause):
    with pytest.raises(ValueError, match=cause):
        mosum.replicate(experiment, 9, seed=1, n_jobs=1)
