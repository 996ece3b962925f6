"""The student notebooks: how they read, and that each self-check tells right from wrong."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell
from student import split_solutions, student_copy

CHAPTERS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))


@pytest.fixture(params=CHAPTERS, ids=lambda path: path.stem)
def chapter(request):
    return nbformat.read(request.param, as_version=4)


def is_check(cell):
    return "self-check" in cell.metadata.get("tags", [])


def test_it_reads_cleanly_and_gives_nothing_away(chapter):
    cells = student_copy(chapter).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert re.findall(r"\{[\w:-]+\}`|```\{|:::|^:\w+:|^\(.*\)=$|\]\(\.", prose, re.MULTILINE) == []
    grades = re.findall(r"### Exercise \S+ \((\w+)", prose)
    assert set(grades) == {"Easy", "Medium", "Hard"}
    assert prose.count("*Your answer:*") + sum(map(is_check, cells)) == len(grades)

    code = [cell.source for cell in cells if cell.cell_type == "code"]
    assert not any("glue" in source for source in code)
    solutions = split_solutions(chapter)[1]
    assert len(solutions) == sum(map(is_check, cells))
    assert not set(code) & {source for solution in solutions for source in solution}
    assert not any(cell.get("outputs") for cell in cells)


@pytest.mark.coursework
def test_it_runs_anywhere_and_the_checks_discriminate(chapter, tmp_path, monkeypatch):
    """Each self-check meets the blank, then a typical wrong answer, then the solution."""
    monkeypatch.setenv("MOSUM_SCALE", "0.01")  # so this also tests the quickest run
    notebook, solutions = student_copy(chapter), iter(split_solutions(chapter)[1])
    wrong = (cell.metadata.exercise.wrong for cell in chapter.cells if is_check(cell))
    cells, failing, passing = [], [], []
    for cell in notebook.cells:
        cells.append(cell)
        if is_check(cell):
            failing += [cell, new_code_cell(cell.source, metadata=cell.metadata)]
            passing.append(new_code_cell(cell.source))
            cells += [new_code_cell(next(wrong)), failing[-1]]
            cells += [*map(new_code_cell, next(solutions)), passing[-1]]
    notebook.cells = cells
    NotebookClient(notebook, timeout=None, resources={"metadata": {"path": tmp_path}}).execute()
    for cell in failing:
        assert cell.outputs[-1].get("evalue", "").startswith("Not yet. Hint: "), cell.source
    for cell in passing:
        assert "".join(output.text for output in cell.outputs).endswith("Correct.\n")
