import subprocess
import sys

SOURCES = {
    "__init__.py": "",
    "constants.py": "FACTOR = 2\nUNUSED = 0\n",
    "other.py": "NOTHING = 0\n",
    "inner.py": """
from subequiv.simulation.compiled.compiling import compiled

@compiled
def shifted(x):
    return x + 1
""",
    "middle.py": """
from subequiv.simulation.compiled.compiling import compiled
from toy import inner, other
from toy.constants import FACTOR

@compiled
def scaled(x):
    return FACTOR * inner.shifted(x)
""",
    "outer.py": """
from subequiv.simulation.compiled.compiling import entry_point
from toy.middle import scaled

@entry_point
def run(x):
    return scaled(x)
""",
}
# It imports the package afresh for each edit, as a new process would, but numba itself only once.
PROGRAM = """
import importlib, pathlib, sys

for file, old, new in {edits}:
    path = pathlib.Path("toy", file)
    if old:
        path.write_text(path.read_text().replace(old, new))
    for name in [name for name in sys.modules if name.startswith("toy")]:
        del sys.modules[name]
    run = importlib.import_module("toy.outer").run
    print(run(10), "loaded" if run.stats.cache_hits else "compiled")
"""


def test_an_entry_point_is_compiled_again_exactly_when_something_that_it_uses_changes(tmp_path):
    (tmp_path / "toy").mkdir()
    for name, source in SOURCES.items():
        (tmp_path / "toy" / name).write_text(source)
    edits = {
        ("", "", ""): "22 compiled",
        ("other.py", "0", "1"): "22 loaded",
        ("constants.py", "UNUSED = 0", "UNUSED = 1"): "22 loaded",
        ("constants.py", "FACTOR = 2", "FACTOR = 3"): "33 compiled",
        ("inner.py", "x + 1", "x + 2"): "36 compiled",
    }
    command = [sys.executable, "-B", "-c", PROGRAM.format(edits=list(edits))]
    assert subprocess.check_output(command, cwd=tmp_path, text=True).splitlines() == list(edits.values())
