"""The manual's commands run, its links lead somewhere, and its options are the real ones."""

import re
import runpy
import shlex
from pathlib import Path

import matplotlib
import pytest

from spatialrr._cli.main import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(name, language):
    found = re.findall(r"(?ms)^```(\w*)\n(.*?)^```", (ROOT / name).read_text(encoding="utf-8"))
    return [text for kind, text in found if kind == language]


def commands(name):
    parts = re.split(r"\n| && ", "".join(blocks(name, "")))
    return [shlex.split(part)[1:] for part in parts if part.startswith("spatialrr ")]


@pytest.mark.parametrize(
    "name", ["README.md", "docs/guide.md", "docs/trust.md", "docs/comparisons.md"]
)
def test_the_commands_and_scripts_run(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")
    wanted = commands(name)
    if wanted[0][0] != "example":
        wanted.insert(0, ["example", "roads", "demo"])
    for arguments in wanted:
        assert main(arguments) == 0, capsys.readouterr().err
    for script in blocks(name, "python"):
        exec(script, {})
    if name == "README.md":
        assert blocks(name, "text")[0] in capsys.readouterr().err


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_options_page_is_current():
    script = runpy.run_path(str(ROOT / "scripts" / "build_options_page.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"]()


def test_ci_runs_the_readmes_test_command():
    command = next(text for text in blocks("README.md", "") if "pytest" in text)
    assert command.strip() in (ROOT / ".ci" / "run").read_text()
