import os

import pytest

# Test processes already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Without a configuration, SLURM's clients would search the network for a controller.
os.environ.setdefault("SLURM_CONF", os.devnull)

COMPILING = ("tests/simulation/", "tests/planning/", "tests/study/stages/test_analysed_simulations.py")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share fixtures, so they share a process. So do those that would each compile the simulator."""
    for item in items:
        file = item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group("compiling" if file.startswith(COMPILING) else file))
