"""Run the code blocks of the README and the manual, and the examples, as a reader would.

The blocks of a page run in order, in an empty folder:

- `python` blocks share one namespace;
- of `sh` blocks, the lines that start with `eoskit` or `cd` are run, and must succeed unless they
  end in `# fails`, and `pip install` of a package that the page has written really installs it;
- a block with `title="mine.toml"` on its fence is written to that file, and not run;
- blocks in other languages, such as `text` for output, are left alone.
"""

import contextlib
import importlib.metadata
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import textwrap
import types
from pathlib import Path
from typing import NamedTuple

import pytest

import eoskit_cli
import eoskit_core as ek

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("plugins/*/*.md"))]
EXAMPLES = sorted(ROOT.glob("examples/**/*.py"))
MATERIAL_FILES = sorted(ROOT.glob("examples/**/*.toml"))
FENCE = re.compile(r"^( *)(`{3,})(\w*)([^\n]*)\n(.*?)^\1\2$", re.MULTILINE | re.DOTALL)
OPTIONAL = {"dask", "distributed", "jax", "pandas", "xarray"}


class Block(NamedTuple):
    line: int
    language: str
    title: str | None
    text: str


def blocks_of(text):
    for match in FENCE.finditer(text):
        title = re.search(r'title="([^"]+)"', match[4])
        line = text.count("\n", 0, match.start(5)) + 1
        yield Block(line, match[3], title and title[1], textwrap.dedent(match[5]))


def run_page(page):
    # A real module, so that classes defined on the page can be pickled.
    module = sys.modules["page"] = types.ModuleType("page")
    for block in blocks_of(page.read_text(encoding="utf-8")):
        if block.title:
            Path(block.title).parent.mkdir(parents=True, exist_ok=True)
            Path(block.title).write_text(block.text, encoding="utf-8")
        elif block.language == "python":
            # With the blank lines, a traceback points at the right line of the page.
            exec(compile("\n" * (block.line - 1) + block.text, page, "exec"), vars(module))
        elif block.language in ("sh", "bash", "shell", "console"):
            for line in block.text.replace("\\\n", " ").splitlines():
                run_line(line, f"{page.name}:{block.line}")


def run_line(line, place):
    line = re.sub(r"^(\$ )?(\.venv/bin/)?", "", line.strip())
    if not line.startswith(("eoskit ", "cd ", "pip install ")):
        return
    program, *words = shlex.split(line, comments=True)
    if program == "pip":
        if Path(words[-1], "pyproject.toml").exists():
            install(words[-1])
        return
    if program == "cd":
        if Path(words[0]).is_dir():  # It may have been made by a line that is not run.
            os.chdir(words[0])
        return
    with contextlib.ExitStack() as stack:
        if words[-2:-1] == [">"]:
            output = stack.enter_context(open(words[-1], "w", encoding="utf-8"))
            stack.enter_context(contextlib.redirect_stdout(output))
            del words[-2:]
        status = eoskit_cli.main(words[: words.index("|")] if "|" in words else words)
    assert bool(status) == line.endswith("# fails"), f"{place}: {line}"


def install(folder):
    target = Path(".installed", folder).resolve()
    uv = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--offline", "--no-cache"]
    options = ["--no-deps", "--no-build-isolation", "--target", target]
    subprocess.run([*uv, *options, Path(folder).resolve()], check=True)
    sys.path.append(str(target))
    # This process has looked for plugins already, so it has to be told.
    for distribution in importlib.metadata.distributions(path=[str(target)]):
        for entry in distribution.entry_points.select(group="eoskit"):
            ek.registry.register(entry.load(), name=distribution.name)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    plugins = ek.registry.plugins()
    yield
    for name in {now.name for now in ek.registry.plugins()} - {then.name for then in plugins}:
        ek.registry.unregister(name)
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@contextlib.contextmanager
def optional_libraries():
    try:
        yield
    except ModuleNotFoundError as error:
        if error.name not in OPTIONAL:
            raise
        pytest.skip(f"{error.name} is not installed; make optional adds it")


def name_of(path):
    return path.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_page(page):
    # Commands may name the examples as they lie in a checkout.
    if "examples/" in page.read_text(encoding="utf-8"):
        shutil.copytree(ROOT / "examples", "examples")
    with optional_libraries():
        run_page(page)


@pytest.mark.parametrize("example", EXAMPLES, ids=name_of)
def test_example(example, tmp_path, monkeypatch, capsys):
    # It runs from a copy, so that what it writes beside itself stays out of the checkout.
    shutil.copytree(example.parent, tmp_path, dirs_exist_ok=True)
    before = set(tmp_path.iterdir())
    monkeypatch.setattr(sys, "argv", [example.name])
    with optional_libraries():
        runpy.run_path(str(tmp_path / example.name), run_name="__main__")
    assert capsys.readouterr().out or set(tmp_path.iterdir()) - before, "it showed nothing"


@pytest.mark.parametrize("path", MATERIAL_FILES, ids=name_of)
def test_example_file_is_used(path):
    users = [*PAGES, *EXAMPLES, *MATERIAL_FILES, ROOT / "Makefile"]
    assert any(path.name in user.read_text(encoding="utf-8") for user in users if user != path)


def test_links_lead_somewhere():
    broken = [
        f"{name_of(page)}: {target}"
        for page in PAGES
        for target in re.findall(
            r"\]\((?!\w+:)([^)#\s]+)", FENCE.sub("", page.read_text(encoding="utf-8"))
        )
        if not (page.parent / target).exists()
    ]
    assert not broken


@pytest.mark.parametrize(
    "block", ["```python\nassert False\n```", "  ```sh\n  eoskit \\\n    nonsense\n  ```"]
)
def test_a_wrong_block_is_noticed(block, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"# A page\n\n{block}\n")
    with pytest.raises(AssertionError):
        run_page(page)
