"""Installed outside the checkout, on other versions of Python where the machine has them."""

import runpy
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from running import ROOT
from subequiv.study import software
from subequiv.support.command_line import command_line

obstacle = runpy.run_path(str(ROOT / "envs" / "preflight.py"))["obstacle"]
PURE_PYTHON_WITHOUT_WHEELS = "autograd-gamma,bagit,connection-pool"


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
    assert "Menopausal status: CONSISTENT" in call(command, "run", "study.yaml", cwd=folder)
    return (folder / "reports" / "index.html").stat().st_size > 100_000


@pytest.mark.install
def test_from_a_wheel_which_holds_what_an_archived_wheel_holds(tmp_path):
    call("uv", "build", "--quiet", "--out-dir", tmp_path, ROOT)
    name, content = software.wheel()
    (tmp_path / "archived").mkdir()
    (tmp_path / "archived" / name).write_bytes(content)
    with zipfile.ZipFile(tmp_path / name) as built, zipfile.ZipFile(tmp_path / "archived" / name) as archived:
        assert sorted(built.namelist()) == sorted(archived.namelist())
    command = installed(tmp_path, "3.13", tmp_path / name, "--constraint", ROOT / "envs" / "requirements.txt")
    assert gives_the_report(command, tmp_path)
    assert call(command, "qualify", "--report", "qualification.docx", cwd=tmp_path).startswith("PASSED")
    call("uv", "pip", "install", "--reinstall", "--no-deps", "--python", tmp_path / "env", tmp_path / "archived" / name)
    assert "Nothing to be done" in call(command, "run", "study.yaml", "--dry-run", cwd=tmp_path)


@pytest.mark.install
def test_from_a_git_url(tmp_path):
    """From a repository of its own, since the checkout may be shallow or have uncommitted work."""
    repository = shutil.copytree(ROOT, tmp_path / "repository", ignore=shutil.ignore_patterns(".git", ".venv*"))
    for step in (["init"], ["add", "--all"], ["commit", "--message", "All"]):
        call("git", "-c", "user.name=subequiv", "-c", "user.email=", *step, cwd=repository)
    command = installed(
        tmp_path, "3.12", f"git+{repository.as_uri()}", "--constraint", ROOT / "envs" / "requirements.txt"
    )
    assert gives_the_report(command, tmp_path)


@pytest.mark.install
@pytest.mark.parametrize("version", ["3.11", "3.12", "3.13", "3.14"])
@pytest.mark.parametrize(
    "target", ["x86_64-manylinux_2_28", "aarch64-manylinux_2_28", "x86_64-apple-darwin", "aarch64-apple-darwin"]
)
def test_the_lock_has_wheels_wherever_the_preflight_lets_pip_start(version, target):
    from_source = PURE_PYTHON_WITHOUT_WHEELS + (",immutables" if version == "3.14" else "")
    command = ["uv", "pip", "compile", "--python", sys.executable, "--python-version", version]
    command += ["--python-platform", target, "--only-binary", ":all:", "--no-binary", from_source]
    done = subprocess.run([*command, ROOT / "envs" / "requirements.txt"], capture_output=True, text=True)
    system = "darwin" if "darwin" in target else "linux"
    refused = obstacle(tuple(map(int, version.split("."))), system, target.split("-")[0], has_compiler=True)
    assert bool(done.returncode) == bool(refused), done.stderr


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        (((3, 10), "linux", "x86_64", True), "3.11 or later"),
        (((3, 14), "darwin", "x86_64", True), "Intel Mac"),
        (((3, 14), "linux", "x86_64", False), "no C compiler"),
    ],
)
def test_a_python_that_cannot_install_the_lock_is_refused_with_cause_and_remedy(setting, cause):
    assert cause in obstacle(*setting)
    assert "make PYTHON=" in obstacle(*setting)
    assert not obstacle((3, 13), *setting[1:])


def test_a_printed_command_has_the_quotes_of_the_platform(monkeypatch):
    for system, quoted in (("linux", "'my study.yaml'"), ("win32", '"my study.yaml"')):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "platform", system)
            assert command_line(["run", "my study.yaml"], {"cores": 2}) == f"subequiv run {quoted} --cores 2"
