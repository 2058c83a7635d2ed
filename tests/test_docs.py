import os
import re
import runpy
import shlex

import pytest

from tests.support.data import ROOT
from tests.support.studies import mortality

PAGES = {path.name: path for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}
GENERATOR = runpy.run_path(os.fspath(ROOT / "docs/generate.py"))


def blocks(language):
    texts = {name: path.read_text("utf-8") for name, path in sorted(PAGES.items())}
    found = {name: re.findall(rf"(?s)```{language}\n(.*?)```", text) for name, text in texts.items()}
    return [pytest.param("".join(parts), id=name) for name, parts in found.items() if parts]


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples_run(code, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("commands", blocks("sh"))
def test_commands_run(commands, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command in commands.splitlines():
        assert mortality(*shlex.split(command)[1:]) == 0, command


@pytest.mark.parametrize("name", GENERATOR["PAGES"])
def test_the_reference_pages_are_up_to_date(name):
    """If not, run `python docs/generate.py`."""
    assert PAGES[name].read_text("utf-8") == GENERATOR["page"](name)


@pytest.mark.parametrize("name", sorted(PAGES))
def test_links_lead_somewhere(name):
    for target, anchor in re.findall(r'(?:\]\(|src=")([\w./-]*)#?([\w-]*)', PAGES[name].read_text("utf-8")):
        path = PAGES[name].parent / (target or name)
        assert path.is_file()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8"))
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
