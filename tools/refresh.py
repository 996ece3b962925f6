"""Run notebooks and store their outputs, which nbval then compares with fresh ones."""

import base64
import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parents[1]
README_FIGURE = ROOT / "book" / "_static" / "front.png"


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    resources = {"metadata": {"path": str(path.parent)}}
    NotebookClient(
        notebook, timeout=None, record_timing=False, coalesce_streams=True, resources=resources
    ).execute()
    nbformat.write(notebook, path)
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        glued = output.get("metadata", {}).get("scrapbook", {})
        if glued.get("name") == "front":
            picture = output.data[glued["mime_prefix"] + "image/png"]
            README_FIGURE.write_bytes(base64.b64decode(picture))


if __name__ == "__main__":
    if os.environ.get("MOSUM_SCALE") or os.environ.get("MOSUM_SEED"):
        sys.exit("Stored outputs are for the default settings: unset MOSUM_SCALE and MOSUM_SEED.")
    for name in sys.argv[1:] or sorted((ROOT / "notebooks").glob("*.ipynb")):
        print(name, flush=True)
        refresh(Path(name))
