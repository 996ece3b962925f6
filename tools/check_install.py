"""Install the package into empty environments, outside the checkout, and segment data there."""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
USE = """
import sys
import numpy as np
import mosum, mosum.book

assert mosum.__file__.startswith(sys.prefix), mosum.__file__
mosum.book.use_style()
x = np.repeat([0.0, 9.0], 100) + np.random.default_rng(0).normal(size=200)
result = mosum.segment(x, 30, **mosum.PAPER)
assert result.change_points.tolist() == [100], result
result.plot()
print(mosum.segment(x))
"""


def check(requirement: str, folder: Path) -> None:
    venv.create(folder)
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    pip = [sys.executable, "-m", "pip", "--python", python]
    pins = ["--constraint", str(ROOT / "requirements.txt")]
    subprocess.run([*pip, "install", "--quiet", "--no-compile", *pins, requirement], check=True)
    subprocess.run([python, "-I", "-c", USE], cwd=folder, check=True)
    print(f"Installed and used: {requirement}")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", str(scratch)]
        subprocess.run([*build, str(ROOT)], check=True)
        check(str(next(scratch.glob("*.whl"))), scratch / "from-wheel")
        check(f"git+{ROOT.as_uri()}", scratch / "from-git")


if __name__ == "__main__":
    main()
