"""A Sphinx extension that fills the scoreboard from the checks that this build has just run.

It also makes every build read, and so run, every page: Sphinx cannot see that a change to the
package has outdated a notebook.
"""

import re
from collections import Counter
from pathlib import Path

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

PAGE = "book/scoreboard"
BEYOND = "Beyond the paper"


def checks_in(notebook: Path) -> list[dict[str, str]]:
    """Return the report of each check that a notebook displays, in order."""
    cells = nbformat.read(notebook, as_version=4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    found = [output.get("metadata", {}).get("text/html", {}).get("check") for output in outputs]
    return [check for check in found if check]


def table(rows: list[tuple[str, int, dict[str, str]]]) -> str:
    lines = ["| Result | Claim | Predicted | Estimate | Verdict | Wrong claim |", "|---" * 6 + "|"]
    for page, number, check in rows:
        text = {name: re.sub(r"([|*_<$`\[\]])", r"\\\1", words) for name, words in check.items()}
        chapter = int(Path(page).name[:2])
        link = f'<a href="../{page}.html#check-{number}">{text["verdict"]}, ch.&nbsp;{chapter}</a>'
        source = text["source"].removeprefix(f"{BEYOND}: ")
        cells = [source, text["claim"], text["predicted"], text["estimate"], link, text["rival"]]
        lines.append(f"| {' | '.join(cells)} |")
    return "::::{div} scoreboard\n" + "\n".join(lines) + "\n::::"


def read_everything(app: Sphinx, env: BuildEnvironment, *changes: set[str]) -> set[str]:
    return env.found_docs


def notebooks_first(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    pages.sort(key=lambda page: not page.startswith("notebooks/"))


def fill(app: Sphinx, page: str, source: list[str]) -> None:
    if page != PAGE:
        return
    executed = Path(app.env.mystnb_config.output_folder)
    rows = [
        (chapter, number, check)
        for chapter in sorted(app.env.found_docs)
        if chapter.startswith("notebooks/")
        for number, check in enumerate(checks_in(executed / f"{chapter}.ipynb"), start=1)
    ]
    beyond = [row for row in rows if row[2]["source"].startswith(BEYOND)]
    verdicts = Counter(check["verdict"] for *_, check in rows)
    for marker, text in {
        "tally": f"This build ran **{len(rows)} checks**, of which {verdicts['passed']} passed.",
        "paper": table([row for row in rows if row not in beyond]),
        "beyond": table(beyond),
    }.items():
        source[0] = source[0].replace(f"% scoreboard: {marker}", text)


def add_anchors(app: Sphinx, doctree: nodes.document) -> None:
    opening = '<div class="check '
    boxes = [raw for raw in doctree.findall(nodes.raw) if raw.astext().startswith(opening)]
    for number, raw in enumerate(boxes, start=1):
        raw[0] = nodes.Text(raw.astext().replace("<div", f'<div id="check-{number}"', 1))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("env-get-outdated", read_everything)
    app.connect("env-before-read-docs", notebooks_first)
    app.connect("source-read", fill)
    app.connect("doctree-read", add_anchors)
    return {"parallel_read_safe": False}
