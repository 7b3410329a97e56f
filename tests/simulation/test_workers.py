import subprocess
import sys
import time
from contextlib import suppress

import psutil

PROGRAM = """
import os
from subequiv.simulation.workers import in_worker
print(in_worker(os.getpid), flush=True)
in_worker(exec, "import time; print('busy', flush=True); time.sleep(30)")
"""


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_busy_worker_dies_with_its_killed_caller():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", PROGRAM], text=True, **pipes) as caller:
        worker = psutil.Process(int(caller.stdout.readline()))
        assert caller.stderr.readline() == "busy\n"
        caller.kill()
        deadline = time.monotonic() + 10
        while not has_ended(worker) and time.monotonic() < deadline:
            time.sleep(0.05)
        assert has_ended(worker)
