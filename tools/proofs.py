"""A Sphinx extension that makes each proof's bold first words its title. Only a title can fold."""

from docutils import nodes
from sphinx.application import Sphinx


def add_titles(app: Sphinx, doctree: nodes.document) -> None:
    proofs = [node for node in doctree.findall(nodes.admonition) if node["ids"] == ["proof"]]
    for number, proof in enumerate(proofs, 1):
        first, lead = proof.next_node(nodes.paragraph), proof.next_node(nodes.strong)
        del first[: first.index(lead) + 1]
        proof.insert(0, nodes.title("", "Proof. ", *lead.children))
        proof["ids"] = [f"proof-{number}"]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", add_titles)
    return {"parallel_read_safe": True}
