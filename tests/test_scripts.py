"""The long simulations and benchmarks are run seldom, so a rename in the package could break them unseen."""

import runpy

import pytest

from running import ROOT

SCRIPTS = sorted([*ROOT.glob("validation/*.py"), *ROOT.glob("benchmarks/*.py")])


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: str(script.relative_to(ROOT)))
def test_a_script_finds_all_that_it_imports(script, monkeypatch):
    monkeypatch.syspath_prepend(script.parent)
    assert callable(runpy.run_path(str(script))["main"])
