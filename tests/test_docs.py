"""The examples in the README and the docs run, and give what they show."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mddc

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", PAGES[page])


@pytest.fixture(autouse=True)
def in_a_copy_of_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")])
def test_python_examples(page):
    if ".draw(" in PAGES[page] and shutil.which("dot") is None:
        pytest.skip("Graphviz is not installed")
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page, page, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(examples)
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("page", [page for page in PAGES if "$ mddc " in "".join(blocks(page, "console"))])
def test_command_line_examples(page):
    """Those on the files in examples/, and on what they write. `...` stands for anything."""
    pairs = re.findall(r"(?m)^\$ mddc (.*)\n((?:[^$].*\n|\n)*)", "".join(blocks(page, "console")))
    for command, shown in pairs:
        arguments = shlex.split(command)
        if len(arguments) > 1 and Path(arguments[1]).exists():
            done = subprocess.run([sys.executable, "-m", "mddc", *arguments], capture_output=True, encoding="utf-8")
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert doctest.OutputChecker().check_output(shown, done.stdout + done.stderr, flags), command


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    folder = ROOT if page == "README.md" else ROOT / "docs"
    links = re.findall(r"\]\((?!https?:)([^)#]+)", re.sub(r"(?ms)^```.*?^```", "", PAGES[page]))
    assert [link for link in links if not (folder / link).exists()] == []


def test_every_public_name_is_in_the_reference():
    assert [name for name in mddc.__all__ if not re.search(rf"`{name}\b", PAGES["api.md"])] == []
