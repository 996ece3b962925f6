"""Print the built site as one PDF, with every proof and solution unfolded. It needs Chromium."""

import os
import posixpath
import re
import shutil
import sys

from bs4 import BeautifulSoup
from chapters import ROOT
from playwright.sync_api import sync_playwright

SITE, TARGET = ROOT / "_build" / "html", ROOT / "_build" / "mosum-compendium.pdf"
PAGES = re.findall(r"(?:file|root): (\S+)", (ROOT / "_toc.yml").read_text())
ON_SCREEN_ONLY = "details.hide, .coursework, .headerlink, .sliders, script, .toctree-wrapper"
FOOTER = '<div style="width: 100%; text-align: center; font-size: 9px" class="pageNumber"></div>'
STYLE = """
body { display: block; font-size: 14px }
.bd-article > .page { break-before: page }
figure, .cell_input, .check, .cell_output, div.math, tr { break-inside: avoid }
h2, h3, .admonition-title { break-after: avoid }
.bd-article .admonition { break-inside: auto !important; overflow: visible }
.bd-article .admonition { box-shadow: none !important }
.bd-article pre { font-size: 12px; white-space: pre-wrap; break-inside: auto; overflow: visible }
.bd-article .cell_output table { font-size: 10px }
"""


def read(page: str) -> BeautifulSoup:
    return BeautifulSoup((SITE / f"{page}.html").read_text("utf-8"), "html.parser")


def article(page: str) -> str:
    """Return a page's content, with its links turned into links within one document."""
    content = read(page).select_one("article.bd-article")
    for node in content.select(ON_SCREEN_ONLY):
        node.extract()
    for node in content.select(".dropdown"):
        node["class"].remove("dropdown")
    for node in content.select("details"):
        node["open"] = ""
    for node in content.select("[id]"):
        node["id"] = f"{page}:{node['id']}"
    for link in content.select("a[href]:not([href^=http])"):
        file, _, anchor = link["href"].partition("#")
        target = posixpath.normpath(f"{page}/../{file}").removesuffix(".html") if file else page
        link["href"] = f"#{target}:{anchor}"
    return f'<div class="page" id="{page}:">{content.decode_contents()}</div>'


def main() -> None:
    program = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    if not program:
        sys.exit("Install Chromium, or name a Chrome or Chromium program in $CHROMIUM.")
    head = read(PAGES[1]).head  # of a chapter, which loads MathJax
    head.title.string = "The MOSUM compendium"
    body = f'<div class="bd-content"><article class="bd-article">{"".join(map(article, PAGES))}'
    whole = SITE / "book" / "whole.html"
    whole.write_text(
        f'<!DOCTYPE html><html data-theme="light">{head}<style>{STYLE}</style>{body}', "utf-8"
    )
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        page = playwright.chromium.launch(executable_path=program, args=flags).new_page()
        page.set_default_timeout(300_000)
        page.goto(whole.as_uri())
        page.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => null)")
        page.pdf(
            path=TARGET,
            format="A4",
            scale=0.8,
            margin=dict.fromkeys(["top", "bottom", "left", "right"], "18mm"),
            print_background=True,
            display_header_footer=True,
            header_template="<span></span>",
            footer_template=FOOTER,
            tagged=True,
            outline=True,
        )
    whole.unlink()
    print(f"Wrote {TARGET.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
