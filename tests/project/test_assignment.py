"""The assignment from the lecturer's secret to the marks, through nbgrader's own commands."""

import hashlib
import json
import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path
from zipfile import ZipFile

import nbformat
import pandas as pd
import pytest

import mosum

ROOT = Path(__file__).parents[2]
BIN = ROOT / ".venv-assignment" / "bin"
STUDENTS = ["right", "wrong", "copied", "blank", "guesses", "wordy"]

pytestmark = pytest.mark.assignment


def run(course, program, *arguments):
    active = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    return subprocess.run(
        [program, *arguments], cwd=course, env=active, capture_output=True, text=True
    )


def succeed(*command):
    done = run(*command)
    assert done.returncode == 0, done.stderr
    return done


def solve(read):
    """Answer as a good student would, from the files alone."""
    return {
        "sensor": mosum.segment(read("sensor")).change_points,
        "gauge": mosum.segment(read("gauge"), trend=True).change_points,
        "meter": mosum.segment(mosum.Trajectory(read("meter")["total"])).change_points,
        "machine": mosum.segment(read("machine"), change="variance").change_points,
        "pair": mosum.segment(read("pair").prod(axis=1)).change_points,
    }


def reader(course, student):
    def read(name):
        with ZipFile(course / "handouts" / f"{student}.zip") as archive:
            return pd.read_csv(archive.open(f"changes/{name}.csv"))

    return read


def submit(course, student, answers):
    with ZipFile(course / "handouts" / f"{student}.zip") as archive:
        notebook = nbformat.reads(archive.read("changes/changes.ipynb").decode(), 4)
    for cell in notebook.cells:
        cell.source = answers.get(cell.metadata.get("nbgrader", {}).get("grade_id"), cell.source)
    notebook.cells.append(nbformat.v4.new_code_cell(f"open({str(course / 'ran')!r}, 'w')"))
    folder = course / "submitted" / student / "changes"
    folder.mkdir(parents=True)
    nbformat.write(notebook, folder / "changes.ipynb")


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    course = tmp_path_factory.mktemp("course")
    for file in (ROOT / "assignment").glob("*.py"):
        shutil.copy(file, course)
    shutil.copytree(ROOT / "assignment" / "source", course / "source")
    (course / "secret.txt").write_text(hashlib.sha256(b"a test").hexdigest())
    (course / "students.csv").write_text("\n".join(["id", *STUDENTS]))
    succeed(course, "nbgrader", "generate_assignment", "changes")
    succeed(course, "python", "hand_out.py")

    right = {name: str(rows) for name, rows in solve(reader(course, "right")).items()}
    key = json.loads((course / "keys" / "wrong.json").read_text())
    submit(course, "right", right)
    submit(course, "wrong", {name: str([row + 31 for row in key[name]]) for name in key})
    submit(course, "copied", right)
    submit(course, "blank", {})
    submit(course, "guesses", dict.fromkeys(key, str(list(range(0, 2000, 60)))))
    submit(course, "wordy", {"sensor": "about row 400", "kink": "By Taylor's theorem."})
    succeed(course, "nbgrader", "autograde", "changes")
    succeed(course, "nbgrader", "export")
    return course


def test_the_marks(course):
    grades = pd.read_csv(course / "grades.csv", index_col="student_id")
    assert (grades.max_score == 65).all()
    assert grades.score["right"] >= 45  # of 50: a good answer can hold a false alarm
    assert grades.score["copied"] <= 10
    assert grades.score[["wrong", "blank", "guesses", "wordy"]].tolist() == [0, 0, 0, 0]


def test_proofs_and_words_wait_for_the_lecturer(course):
    with closing(sqlite3.connect(course / "gradebook.db")) as book:
        waiting = book.execute(
            "SELECT name FROM grade JOIN base_cell ON cell_id = base_cell.id"
            " WHERE needs_manual_grade"
        )
        assert sorted(waiting) == [("kink",), ("sensor",)]


def test_the_students_code_is_not_run(course):
    assert not (course / "ran").exists()


def test_a_handout_holds_no_solution(course):
    with ZipFile(course / "handouts" / "right.zip") as archive:
        assert len(archive.namelist()) == 6
        notebook = nbformat.reads(archive.read("changes/changes.ipynb").decode(), 4)
    answers = [c.source for c in notebook.cells if c.metadata.get("nbgrader", {}).get("solution")]
    assert answers == ["YOUR ANSWER HERE"] * 8


@pytest.mark.parametrize(
    "secret, message",
    [("1234", "is weak"), (hashlib.sha256(b"another").hexdigest(), "already has other records")],
)
def test_a_weak_or_changed_secret_is_refused(course, tmp_path, secret, message):
    copy = shutil.copytree(course, tmp_path / "course")
    (copy / "secret.txt").write_text(secret)
    done = run(copy, "python", "hand_out.py")
    assert done.returncode and message in done.stderr
