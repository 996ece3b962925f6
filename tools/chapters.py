"""Run chapters, and tell whether stored outputs are still those that a run would give.

A notebook's stamp names all that its outputs depend on. From the command line:

    chapters.py rerun [ONLY]      run every chapter, and keep the runs in _build/runs
    chapters.py refresh [ONLY]    the same, and store the outputs in the notebooks
    chapters.py check             fail if a notebook's stamp is out of date
"""

import base64
import hashlib
import json
import os
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import joblib
import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from tqdm import tqdm
from traitlets.config import Config

ROOT = Path(__file__).resolve().parents[1]
RUNS = ROOT / "_build" / "runs"
DEFAULTS = {"seed": 0, "scale": 1.0}


def chapters(only: str = "") -> list[Path]:
    prefix = only.zfill(2) if only else ""
    return sorted((ROOT / "notebooks").glob(f"{prefix}*.ipynb")) or sys.exit(f"No chapter {only}.")


def settings() -> dict[str, float]:
    seed, scale = os.environ.get("MOSUM_SEED") or 0, os.environ.get("MOSUM_SCALE") or 1
    try:
        return {"seed": int(seed), "scale": float(scale)}
    except ValueError:
        sys.exit(f"MOSUM_SEED must be a whole number and MOSUM_SCALE a number: {seed}, {scale}.")


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def outputs_of(notebook: NotebookNode) -> list[NotebookNode]:
    return [output for cell in code_cells(notebook) for output in cell.outputs]


def checks_in(notebook: NotebookNode) -> list[dict[str, str]]:
    """Return the report of each check that a notebook displays, in order."""
    found = [o.get("metadata", {}).get("text/html", {}).get("check") for o in outputs_of(notebook)]
    return [check for check in found if check]


def digest(texts: Iterable[str]) -> str:
    return hashlib.sha256(json.dumps(list(texts)).encode()).hexdigest()[:16]


def stamp(notebook: NotebookNode, chosen: dict[str, float]) -> dict[str, object]:
    """Describe what makes the outputs, and the outputs too: they may be cleared or edited."""
    package = [f for f in (ROOT / "mosum").rglob("*") if f.suffix in (".py", ".mplstyle")]
    return chosen | {
        "code": digest(cell.source for cell in code_cells(notebook)),
        "package": digest(f.read_text("utf-8") for f in sorted(package, key=Path.as_posix)),
        "pins": digest([(ROOT / "requirements.txt").read_text("utf-8")]),
        "outputs": digest(json.dumps(output, sort_keys=True) for output in outputs_of(notebook)),
    }


def outdated(notebook: NotebookNode, chosen: dict[str, float]) -> list[str]:
    """Return the entries of the stamp that no longer hold."""
    stored = notebook.metadata.get("stamp", {})
    return [name for name, value in stamp(notebook, chosen).items() if stored.get(name) != value]


def current(path: Path) -> NotebookNode:
    """Return a chapter with up-to-date outputs: from its last run, as stored, or run anew."""
    notebook = nbformat.read(path, 4)
    if (RUNS / path.name).exists():
        last, merged = nbformat.read(RUNS / path.name, 4), nbformat.read(path, 4)
        for cell, ran in zip(code_cells(merged), code_cells(last)):  # the prose may be newer
            cell.update(outputs=ran.outputs, execution_count=ran.execution_count)
        merged.metadata.stamp = last.metadata.stamp
        if not outdated(merged, settings()):
            return merged
    if reasons := outdated(notebook, settings()):
        print(f"{path.stem} is out of date ({', '.join(reasons)}), and runs again.", flush=True)
        return run(path)
    return notebook


def run(path: Path, cores: int | None = None) -> NotebookNode:
    """Run a chapter, stamp it, and keep it. An error, such as a failed check, is raised."""
    notebook, start = nbformat.read(path, 4), time.perf_counter()
    limits = {"LOKY_MAX_CPU_COUNT": str(cores), "OPENBLAS_NUM_THREADS": str(cores)} if cores else {}
    before = stamp(notebook, settings())  # in case of an edit while it runs
    (RUNS / path.name).unlink(missing_ok=True)
    bar = tqdm(desc=path.stem, total=len(code_cells(notebook)), disable=None, leave=False)
    with bar, tempfile.TemporaryDirectory() as folder:
        # A kernel warns if it is reached by TCP. Windows has no other way.
        sockets = {"transport": "ipc", "ip": f"{folder}/kernel"} if os.name == "posix" else {}
        NotebookClient(
            notebook,
            config=Config(KernelManager=Config(sockets)),
            timeout=None,
            record_timing=False,
            coalesce_streams=True,
            resources={"metadata": {"path": str(path.parent)}},
            on_cell_executed=lambda **_: bar.update(),
        ).execute(env=os.environ | limits)
    notebook.metadata.stamp = before | {"outputs": stamp(notebook, settings())["outputs"]}
    RUNS.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, RUNS / path.name)
    print(f"{path.stem:28}{time.perf_counter() - start:4.0f} s  {tally([notebook])}", flush=True)
    return notebook


def tally(notebooks: Iterable[NotebookNode]) -> str:
    verdicts = Counter(check["verdict"] for notebook in notebooks for check in checks_in(notebook))
    others = [f", {verdicts[name]} {name}" for name in ("undecided", "failed") if verdicts[name]]
    return f"{verdicts.total()} checks: {verdicts['passed']} passed{''.join(others)}"


def store(notebook: NotebookNode, path: Path) -> None:
    """Write a run over its chapter, and its front picture to where the README finds it."""
    nbformat.write(notebook, path)
    for output in outputs_of(notebook):
        glued = output.get("metadata", {}).get("scrapbook", {})
        if glued.get("name") == "front":
            picture = output.data[glued["mime_prefix"] + "image/png"]
            (ROOT / "book" / "_static" / "front.png").write_bytes(base64.b64decode(picture))


def rerun(only: str = "", keep: bool = False) -> None:
    finished, stopped, start = [], [], time.perf_counter()
    # Chapters side by side keep the cores busier than their Monte Carlo runs do. The short
    # chapters are the first ones, so they come last, to fill the gaps.
    paths, cores = chapters(only)[::-1], joblib.cpu_count()
    at_once = min(cores, len(paths))
    pool = ThreadPoolExecutor(at_once)
    try:
        for path, running in [(path, pool.submit(run, path, cores // at_once)) for path in paths]:
            try:
                finished.append(running.result())
            except CellExecutionError as error:
                print(f"{path.stem} stopped:\n{error}", flush=True)
                stopped.append(path.stem)
                continue
            if keep:
                store(finished[-1], path)
    finally:
        pool.shutdown(cancel_futures=True)  # so that Ctrl-C starts no further chapter
    chosen, minutes = settings(), (time.perf_counter() - start) / 60
    print(
        f"Seed {chosen['seed']}, scale {chosen['scale']:g}, {minutes:.1f} min. {tally(finished)}."
    )
    if stopped:
        sys.exit(f"Stopped by a failed check or an error, and not counted: {', '.join(stopped)}.")


def refresh(only: str = "") -> None:
    if settings() != DEFAULTS:
        sys.exit("Stored outputs are for the default settings: unset MOSUM_SCALE and MOSUM_SEED.")
    rerun(only, keep=True)


def check() -> None:
    stale = {path.stem: outdated(nbformat.read(path, 4), DEFAULTS) for path in chapters()}
    if lines := [f"  {name}: {', '.join(reasons)}" for name, reasons in stale.items() if reasons]:
        sys.exit("\n".join(["These stamps are out of date. Run `make refresh`.", *lines]))
    print("Every stamp is up to date.")


if __name__ == "__main__":
    {"rerun": rerun, "refresh": refresh, "check": check}[sys.argv[1]](*sys.argv[2:])
