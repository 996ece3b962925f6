"""A Sphinx extension that fills the scoreboard from the checks that the chapters display."""

import re
from collections import Counter, defaultdict
from html import escape
from pathlib import Path

from chapters import checks_in, tally
from docutils import nodes
from editions import provenance, runs
from mutate import mutants, outcomes
from sphinx.application import Sphinx

PAGE = "book/scoreboard"
BEYOND = "Beyond the paper: "
HEAD = '<div class="head"><span>Result</span><span>Checks</span><span>{}</span></div>'


def result_of(source: str) -> str:
    """Return "Theorem 3.1" for "Theorem 3.1 (b)(ii)"."""
    numbered = re.match(r"\w+ [\dA]\.\d|\(\d\.\d+\)", source)
    return numbered[0] if numbered else source


def check_item(page: str, number: int, check: dict[str, str]) -> str:
    text = {name: escape(words) for name, words in check.items()}
    source = "" if text["source"].startswith(BEYOND) else f"<b>{text['source']}.</b> "
    chapter = int(Path(page).name[:2])
    link = f'<a href="../{page}.html#check-{number}">{text["verdict"]}, chapter {chapter}</a>'
    return (
        f"<li>{source}{text['claim']} ({link})<br><small>Predicted {text['predicted']}, found "
        f"{text['estimate']}. <i>Rival:</i> {text['rival']}</small></li>"
    )


def row(
    result: str, checks: list[tuple[str, int, dict[str, str]]], wrong: list[tuple[str, str]]
) -> str:
    verdicts = Counter(check["verdict"] for *_, check in checks)
    fates = Counter(fate for _, fate in wrong)
    cells = [
        result.removeprefix(BEYOND),
        *(
            ", ".join(f"{count} {name}" for name, count in counts.items())
            for counts in (verdicts, fates)
        ),
    ]
    body = f"<ul>{''.join(check_item(*check) for check in checks)}</ul>"
    if wrong:
        items = "".join(f"<li>{escape(words)}: {fate}</li>" for words, fate in wrong)
        body += f"<p>Wrong formulas in the package:</p><ul>{items}</ul>"
    spans = "".join(f"<span>{escape(cell)}</span>" for cell in cells)
    return f"<details><summary>{spans}</summary>{body}</details>"


def fill(app: Sphinx, page: str, source: list[str]) -> None:
    if page != PAGE:
        return
    checks, wrong, known = defaultdict(list), defaultdict(list), outcomes()
    for chapter, notebook in runs().items():
        for number, check in enumerate(checks_in(notebook), start=1):
            checks[result_of(check["source"])].append((chapter, number, check))
    for mutant in mutants():
        claim = known.get(mutant["key"])
        fate = "to be rerun" if claim is None else "caught" if claim else "survived"
        wrong[result_of(mutant["source"])].append((mutant["words"], fate))

    def table(beyond: bool) -> str:
        results = [result for result in checks if result.startswith(BEYOND) == beyond]
        head = HEAD.format("Wrong formulas" if any(wrong[result] for result in results) else "")
        rows = "".join(row(result, checks[result], wrong[result]) for result in results)
        return f'```{{raw}} html\n<div class="scoreboard">{head}{rows}</div>\n```'

    total = f"**{tally(runs().values())}**, in {provenance(next(iter(runs().values())))}."
    for marker, text in {"tally": total, "paper": table(False), "beyond": table(True)}.items():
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
