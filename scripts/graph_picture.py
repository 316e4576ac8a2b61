"""Redraw the graph in docs/reference/architecture.md. With --check, only say whether it is current."""

import re
import sys
from pathlib import Path

from sqlcut.pipeline.nodes import graph

PAGE = Path(__file__).parent.parent / "docs" / "reference" / "architecture.md"


def picture() -> str:
    """Every node up to the marts, by layer. An arrow that a longer path implies is left out."""
    whole = graph()
    nodes = whole.needed(name for name, file in whole.files.items() if file.layer == "marts")
    behind, layers, arrows = {}, {}, []
    for node, parents in nodes.items():
        parents = [parent for parent in parents if parent.name != "last_scores"]  # Every mart's file waits for it.
        implied = set().union(*(behind[parent] for parent in parents))
        behind[node] = implied | set(parents)
        arrows += [f"    {parent.name} --> {node.name}" for parent in parents if parent not in implied]
        kinds = {whole.files[name].layer for name in node.files}
        layer = next((layer for layer in ("marts", "staging", "reduce") if layer in kinds), "intermediate")
        layers.setdefault(layer, []).append(f"{node.name}([{node.name}])" if node.step else node.name)
    boxes = [
        f"    subgraph {layer}\n        {'; '.join(layers[layer])}\n    end"
        for layer in ("staging", "reduce", "intermediate", "marts")
    ]
    return "\n".join(["```mermaid", "flowchart LR", *boxes, *arrows, "```"])


if __name__ == "__main__":
    old = PAGE.read_text(encoding="utf-8")
    new = re.sub(r"```mermaid.*?```", picture(), old, flags=re.DOTALL)
    if "--check" in sys.argv:
        sys.exit(new != old)
    PAGE.write_text(new, encoding="utf-8")
