import runpy
from pathlib import Path

import eoskit_core as ek

TOOL = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "write_model_reference.py"))


def test_the_page_is_current():
    current = TOOL["PAGE"].read_text(encoding="utf-8") == TOOL["text"]()
    assert current, "docs/models.md is out of date: run python tools/write_model_reference.py"


def test_the_page_has_every_model():
    page = TOOL["text"]()
    for key in [*ek.registry.equations_of_state, *ek.registry.modifiers]:
        assert f"\n### {key}\n" in page
