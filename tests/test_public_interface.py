"""What editors, type checkers and `help()` see of the package, and how its errors read."""

import doctest
import inspect
import os
import pydoc
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import jedi
import pytest

import spatialrr
from spatialrr._analyses.registry import ANALYSES
from spatialrr._cli.main import main

ROOT = Path(__file__).resolve().parents[1]
SCRIPT = ROOT / "tests" / "support" / "users_script.py"


def test_the_stub_is_current():
    script = runpy.run_path(str(ROOT / "scripts" / "build_stub.py"))
    assert script["STUB"].read_text("utf-8") == script["stub"]()


def test_mypy_finds_a_users_mistakes_and_nothing_else(tmp_path):
    """Each mistake in the script has a `type: ignore`, and one that is not needed is an error."""
    shutil.copy(SCRIPT, tmp_path)
    command = [sys.executable, "-m", "mypy", "--warn-unused-ignores", "--follow-imports=silent"]
    done = subprocess.run(
        [*command, "--ignore-missing-imports", SCRIPT.name],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("analysis", ANALYSES.values(), ids=list(ANALYSES))
def test_an_editor_completes_the_keywords(analysis):
    code = f"import spatialrr\nspatialrr.{analysis.function}(counts, "
    offered = {one.name for one in jedi.Script(code, project=jedi.Project(ROOT)).complete()}
    assert {f"{option.name}=" for option in analysis.options.declared()} <= offered


@pytest.mark.parametrize("analysis", ANALYSES.values(), ids=list(ANALYSES))
def test_help_shows_the_choices_and_the_exported_result_class(analysis):
    function = getattr(spatialrr, analysis.function)
    text, returned = (
        pydoc.plain(pydoc.render_doc(function)),
        inspect.signature(function).return_annotation,
    )
    assert getattr(spatialrr, returned.__name__) is returned
    assert f"Returns\n    -------\n    {returned.__name__}\n" in text
    assert "unmatched : {'error', 'keep'}, default 'error'" in text
    assert not re.search(" --[a-z]", text)
    assert "NAME" not in text and "standard : str, path or DataFrame" in text


@pytest.mark.parametrize("analysis", ANALYSES.values(), ids=list(ANALYSES))
def test_the_example_in_help_needs_no_name_but_the_functions(analysis):
    function = getattr(spatialrr, analysis.function)
    (example,) = doctest.DocTestFinder().find(function, globs={analysis.function: function})
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


def test_an_error_names_the_keyword_in_python_and_the_flag_in_a_shell(tmp_path, capsys):
    counts = spatialrr.load_example("roads", tmp_path).counts
    with pytest.raises(spatialrr.InputError, match=r'^level= is "95"'):
        spatialrr.rate_ratios(counts, level=95)
    with pytest.raises(spatialrr.InputError, match=r'with shapes=, or use method="overlap"\.$'):
        spatialrr.rate_ratios(counts)
    assert main(["ratios", str(tmp_path / "roads.csv")]) == 2
    assert capsys.readouterr().err.endswith("with --shapes, or use --method overlap.\n")


def test_a_users_text_that_looks_like_a_flag_is_left_alone():
    with pytest.raises(spatialrr.InputError, match='"--level"'):
        spatialrr.rate_ratios("counts.csv", method="--level")
