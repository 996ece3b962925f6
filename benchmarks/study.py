"""Time Table 5.1, with the experiment taken from its chapter."""

import json
import time
from pathlib import Path

from measure import table

import mosum

CHAPTER = Path(mosum.__file__).parents[1] / "notebooks" / "09-simulation-study.ipynb"


def study():
    scope = {"__name__": "__main__"}
    for cell in json.loads(CHAPTER.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code" and "trial" not in scope:
            exec("".join(cell["source"]).replace("plt.show()", "plt.close()"), scope)
    grid = {"scenario": list(scope["SDS"]), "components": list(scope["CORRELATIONS"])}
    seconds, results = {}, {}
    for cores in 1, 2:
        mosum.replicate(scope["trial"], 20, over=grid, seed=0, n_jobs=cores)  # start the workers
        start = time.perf_counter()
        results[cores] = mosum.replicate(scope["trial"], 10_000, over=grid, seed=1, n_jobs=cores)
        seconds[cores] = time.perf_counter() - start
    assert results[1].identical(results[2])
    rows = [[cores, f"{s:.0f} s", f"{seconds[1] / s:.2f}"] for cores, s in seconds.items()]
    table("Table 5.1: 60,000 runs", ["Cores", "Time", "Speed-up"], rows)
