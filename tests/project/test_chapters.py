"""A chapter is run again exactly when its stamp is out of date."""

import re

import chapters
import editions
import mutate
import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from student import reader_copy

CODE = "import os, uuid; print(os.environ.get('MOSUM_SEED'), uuid.uuid4())"


@pytest.fixture
def chapter(tmp_path, monkeypatch):
    """A project with one stored chapter, whose every run prints something new."""
    monkeypatch.setattr(chapters, "ROOT", tmp_path)
    monkeypatch.setattr(chapters, "RUNS", tmp_path / "runs")
    for name in "MOSUM_SEED", "MOSUM_SCALE":
        monkeypatch.delenv(name, raising=False)
    for name in "mosum/core.py", "requirements.txt", "notebooks/01-only.ipynb":
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        path.write_text("first")
    nbformat.write(new_notebook(cells=[new_markdown_cell("prose"), new_code_cell(CODE)]), path)
    chapters.refresh()
    return path


def shown(path):
    return chapters.outputs_of(chapters.current(path))[0].text


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_new_prose_runs_nothing_and_rerun_runs_everything(chapter, capsys):
    before, stored = shown(chapter), chapter.read_text()
    chapters.rerun("1")
    assert chapter.read_text() == stored and "0 checks" in capsys.readouterr().out
    assert (rerun := shown(chapter)) != before
    edit(chapter, "prose", "better words")
    assert shown(chapter) == rerun and chapters.current(chapter).cells[0].source == "better words"
    (chapters.RUNS / chapter.name).unlink()
    assert shown(chapter) == before
    chapters.check()


@pytest.mark.parametrize("entry", ["package", "pins", "code", "outputs", "seed", "scale"])
def test_an_edit_runs_the_chapter_once(entry, chapter, monkeypatch):
    before = shown(chapter)
    (chapters.RUNS / chapter.name).unlink()
    edits = {
        "package": (chapters.ROOT / "mosum/core.py", "first", "second"),
        "pins": (chapters.ROOT / "requirements.txt", "first", "second"),
        "code": (chapter, "uuid4", "uuid1"),
        "outputs": (chapter, before.strip(), "forged"),
    }
    if entry in edits:
        edit(*edits[entry])
        with pytest.raises(SystemExit, match=f"01-only: {entry}$"):
            chapters.check()
    else:
        monkeypatch.setenv(f"MOSUM_{entry.upper()}", "2")
    after = shown(chapter)
    assert after not in (before, "forged\n") and shown(chapter) == after
    assert after.startswith("2 " if entry == "seed" else "None ")


@pytest.mark.parametrize("path", chapters.chapters(), ids=lambda path: path.stem)
def test_nbval_sees_every_glued_value_and_verdict_and_the_copy_is_plain(path):
    chapter = nbformat.read(path, 4)
    for cell in chapters.code_cells(chapter):
        if any(tag.startswith("nbval") for tag in cell.metadata.get("tags", [])):
            assert not re.search("scrapbook|'check'", str(cell.outputs))
    prose = [cell.source for cell in reader_copy(chapter).cells if cell.cell_type == "markdown"]
    assert re.findall(r"\{[\w:-]+\}`|```\{|:::|^:\w+:", "\n".join(prose), re.MULTILINE) == []


def test_each_mutant_still_applies_and_names_a_check_of_its_chapter():
    for mutant in mutate.mutants():
        compile(mutate.mutated(mutant), mutant["file"], "exec")
        chapter = nbformat.read(chapters.chapters(mutant["chapter"])[0], 4)
        assert mutant["source"] in [check["source"] for check in chapters.checks_in(chapter)]


def test_binder_and_colab_appear_only_with_a_repository(monkeypatch):
    monkeypatch.delenv("GITHUB_REPOSITORY", raising=False)
    assert "http" not in editions.links("02-model.ipynb")
    monkeypatch.setenv("GITHUB_REPOSITORY", "some/book")
    monkeypatch.setenv("GITHUB_SHA", "abc")
    assert re.findall(r'href="(http.*?)"', editions.links("02-model.ipynb")) == [
        "https://mybinder.org/v2/gh/some/book/HEAD?urlpath=lab/tree/notebooks/02-model.ipynb",
        "https://colab.research.google.com/github/some/book/blob/colab/02-model.ipynb",
    ]
    copy = editions.colab_copy(nbformat.read(chapters.chapters("2")[0], 4))
    wanted = '%pip install --quiet "mosum-compendium[data] @ git+https://github.com/some/book@abc"'
    assert chapters.code_cells(copy)[0].source.startswith(wanted)
