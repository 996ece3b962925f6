"""A Sphinx extension that fills the scoreboard from the checks that the chapters display."""

import re
from pathlib import Path

from chapters import checks_in, tally
from docutils import nodes
from editions import provenance, runs
from sphinx.application import Sphinx

PAGE = "book/scoreboard"
BEYOND = "Beyond the paper"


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


def fill(app: Sphinx, page: str, source: list[str]) -> None:
    if page != PAGE:
        return
    rows = [
        (chapter, number, check)
        for chapter, notebook in runs().items()
        for number, check in enumerate(checks_in(notebook), start=1)
    ]
    first = next(iter(runs().values()))
    beyond = [row for row in rows if row[2]["source"].startswith(BEYOND)]
    for marker, text in {
        "tally": f"**{tally(runs().values())}**, in {provenance(first)}.",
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
    app.connect("source-read", fill)
    app.connect("doctree-read", add_anchors)
    return {"parallel_read_safe": False}
