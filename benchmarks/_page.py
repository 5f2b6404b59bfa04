"""Keeps docs/performance.md: after its introduction, each topic's docstring and its tables."""

import ast
import re
from collections.abc import Sequence
from pathlib import Path

from eoskit_core.files import write_atomically

_HERE = Path(__file__).parent
_PAGE = _HERE.parent / "docs" / "performance.md"
_MARK = "<!-- Written by: python -m benchmarks --write {} -->\n"


def update(topic: str, tables: str, machine: str, order: Sequence[str]) -> None:
    """Replace one topic's section, and leave the others as they are."""
    introduction, *rest = re.split(_MARK.format(r"(\w+)"), _PAGE.read_text(encoding="utf-8"))
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    source = (_HERE / f"{topic}.py").read_text(encoding="utf-8")
    title, _, description = (ast.get_docstring(ast.parse(source)) or topic).partition("\n")
    paragraphs = [
        f"## {title.removesuffix('.')}",
        description.strip(),
        f"`make bench TOPICS={topic}` on {machine}",
        tables.strip(),
    ]
    sections[topic] = "\n\n".join(filter(None, paragraphs))
    kept = [_MARK.format(name) + sections[name].strip() for name in order if name in sections]
    write_atomically(_PAGE, "\n\n".join([introduction.strip(), *kept]) + "\n")
