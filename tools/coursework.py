"""A Sphinx extension that writes the student notebooks, and links to them from each chapter."""

import shutil
from pathlib import Path

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from student import student_copy

ARCHIVE = "student-notebooks"


def add_links(app: Sphinx, doctree: nodes.document, page: str) -> None:
    if page.startswith("notebooks/"):
        links = (
            f'<p class="coursework">Work through it: <a download href="../{ARCHIVE}/'
            f'{Path(page).name}.ipynb">student notebook</a> · <a download href="../{ARCHIVE}.zip">'
            "all chapters (zip)</a></p>"
        )
        next(doctree.findall(nodes.section)).insert(1, nodes.raw("", links, format="html"))


def write_notebooks(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        folder = Path(app.outdir) / ARCHIVE
        folder.mkdir(exist_ok=True)
        # The stored notebooks, because the executed ones have lost their glued numbers.
        for chapter in (Path(app.srcdir) / "notebooks").glob("*.ipynb"):
            nbformat.write(student_copy(nbformat.read(chapter, 4)), folder / chapter.name)
        shutil.make_archive(str(folder), "zip", app.outdir, ARCHIVE)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", add_links)
    app.connect("build-finished", write_notebooks)
    return {"parallel_read_safe": True}
