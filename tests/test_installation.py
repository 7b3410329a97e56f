"""Installed outside the checkout, on other versions of Python where the machine has them."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from running import ROOT
from subequiv.study import software

pytestmark = pytest.mark.install


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def python(version):
    found = subprocess.run(["uv", "python", "find", "--system", version], capture_output=True, text=True).stdout
    return found.strip() or next(Path.home().glob(f".pyenv/versions/{version}.*/bin/python"), sys.executable)


def installed(folder, version, *requirements):
    call("uv", "venv", "--quiet", "--python", python(version), folder / "env")
    call("uv", "pip", "install", "--quiet", "--python", folder / "env", *requirements)
    return folder / "env" / "bin" / "subequiv"


def gives_the_report(command, folder):
    call(command, "init", cwd=folder)
    assert "menostat: CONSISTENT" in call(command, "run", "study.yaml", cwd=folder)
    return (folder / "reports" / "index.html").stat().st_size > 100_000


def test_from_a_wheel_which_holds_what_an_archived_wheel_holds(tmp_path):
    call("uv", "build", "--quiet", "--out-dir", tmp_path, ROOT)
    name, content = software.wheel()
    (tmp_path / "archived").mkdir()
    (tmp_path / "archived" / name).write_bytes(content)
    with zipfile.ZipFile(tmp_path / name) as built, zipfile.ZipFile(tmp_path / "archived" / name) as archived:
        assert sorted(built.namelist()) == sorted(archived.namelist())
    command = installed(tmp_path, "3.13", tmp_path / name, "--constraint", ROOT / "envs" / "requirements.txt")
    assert gives_the_report(command, tmp_path)
    call("uv", "pip", "install", "--reinstall", "--no-deps", "--python", tmp_path / "env", tmp_path / "archived" / name)
    assert "Nothing to be done" in call(command, "run", "study.yaml", "--dry-run", cwd=tmp_path)


def test_from_a_git_url(tmp_path):
    """From a repository of its own, since the checkout may be shallow or have uncommitted work."""
    repository = shutil.copytree(ROOT, tmp_path / "repository", ignore=shutil.ignore_patterns(".git", ".venv*"))
    for step in (["init"], ["add", "--all"], ["commit", "--message", "All"]):
        call("git", "-c", "user.name=subequiv", "-c", "user.email=", *step, cwd=repository)
    command = installed(
        tmp_path, "3.12", f"git+{repository.as_uri()}", "--constraint", ROOT / "envs" / "requirements.txt"
    )
    assert gives_the_report(command, tmp_path)
