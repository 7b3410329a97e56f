"""The commands and Python examples of each page run in order, in an empty folder beside a copy of config/.

On the line before a block, `<!-- not run -->` leaves it out and `<!-- file: NAME -->` saves it as that file.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from running import ROOT

PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- ([^\n]*) -->\n)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
RUNNERS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@pytest.mark.manual
@each_page
def test_the_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "config", tmp_path / "config")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for remark, language, code in BLOCK.findall(page.read_text("utf-8")):
        assert language in (*RUNNERS, "yaml", "text", "json", "r")  # .ci/r-package runs those in R
        if remark.startswith("file: "):
            (tmp_path / remark.removeprefix("file: ")).write_text(code, "utf-8")
        elif language in RUNNERS and remark != "not run":
            done = subprocess.run([*RUNNERS[language], code], cwd=tmp_path, env=environment, capture_output=True)
            assert done.returncode == 0, code + done.stderr.decode()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)
