"""The project as it is installed."""

import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import nbformat
import pytest
import yaml
from packaging.requirements import Requirement

import mosum
from mosum import book

ROOT = Path(__file__).parents[2]


def test_conda_wraps_the_pins_and_the_pins_meet_the_requirements():
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert {"pip": ["--requirement requirements.txt", "--editable ."]} in conda
    text = "".join(
        (ROOT / folder / "requirements.txt").read_text() for folder in (".", "assignment")
    )
    assert "://" not in text
    pins = dict(re.findall(r"^([\w.-]+)==(\S+)", text, re.MULTILINE))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for wanted in map(Requirement, sum(project["optional-dependencies"].values(), [])):
        assert wanted.name == project["name"] or pins[wanted.name] in wanted.specifier
    for wanted in map(Requirement, project["dependencies"]):
        assert pins[wanted.name] in wanted.specifier


def test_the_reference_lists_every_public_name():
    page = (ROOT / "book" / "api.md").read_text()
    assert [name for name in mosum.__all__ if not re.search(rf":: mosum\.{name}\b", page)] == []


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_each_function_in_a_visible_cell_has_a_docstring(path):
    hidden = {"remove-cell", "remove-input"}
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code" and hidden.isdisjoint(cell.metadata.get("tags", [])):
            functions = [n for n in ast.parse(cell.source).body if isinstance(n, ast.FunctionDef)]
            assert [node.name for node in functions if not ast.get_docstring(node)] == []


def test_it_works_where_no_cache_can_be_written(tmp_path):
    """A file in the place of each folder stops even the root user from writing."""
    shutil.copytree(ROOT / "mosum", tmp_path / "mosum", ignore=shutil.ignore_patterns("__py*"))
    for folder in {file.parent for file in tmp_path.rglob("*.py")}:
        (folder / "__pycache__").touch()
    blocked = str(tmp_path / "mosum" / "__pycache__" / "home")
    places = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], blocked)
    code = "import mosum; print(mosum.__file__, mosum.segment([0]*9 + [1]*9, 4).change_points)"
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, env=os.environ | places, text=True
    )
    assert printed == f"{tmp_path / 'mosum' / '__init__.py'} [9]\n"
    assert not list(tmp_path.rglob("*.nbi"))


def test_the_two_settings(monkeypatch):
    monkeypatch.setenv("MOSUM_SCALE", "10")
    monkeypatch.setenv("MOSUM_SEED", "2")
    assert (book.replications(30), book.seed(7)) == (300, 2_000_007)
    monkeypatch.setenv("MOSUM_SCALE", "ten")
    with pytest.raises(ValueError, match="MOSUM_SCALE"):
        book.replications(30)
