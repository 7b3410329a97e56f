"""The contract with Snakemake and its SLURM plugin: each test names one thing that the adapter relies on.

If one fails after an upgrade, mend study/snakemake_adapter.py before widening the bounds in pyproject.toml.
"""

import ast
import inspect
import json
import subprocess
import sys
from importlib import import_module
from importlib.metadata import version
from types import SimpleNamespace

import pytest

from running import ROOT
from subequiv import InputError
from subequiv.study import snakemake_adapter
from subequiv.study.snakemake_adapter import Cluster, Invocation

CHANGED = f"Snakemake {version('snakemake')} lacks or has changed something that study/snakemake_adapter.py relies on"
# The module asks the adapter all that a study does, and nothing else of subequiv takes part.
MODULE = """
import os
from pathlib import Path
from subequiv.study.snakemake_adapter import Engine, without_prefix

ENGINE = Engine(workflow)
SEEN = config["seen"]
SEEN["while parsing"] = [
    ENGINE.is_main_process, ENGINE.is_hosted, str(ENGINE.directory), ENGINE.cores, ENGINE.cluster_jobs,
    [path.name for path in ENGINE.config_files],
]

rule make:
    input: source=without_prefix(Path("source.txt"))
    output: "results/{name}.txt"
    log: "logs/{name}.log"
    params: mark="ours", setting=lambda wildcards: config["settings"][wildcards.name]
    run:
        SEEN["order"].append(wildcards.name)
        assert config["settings"][wildcards.name] != "fail"
        Path(output[0]).touch()

def before():
    SEEN["order"].append("before")
    SEEN["at the start"] = [ENGINE.is_dry_run, ENGINE.only_touches, ENGINE.runs_locally, ENGINE.latency_wait]
    SEEN["forced"] = ENGINE.is_forced("make")
    SEEN["all outputs"] = sorted(map(str, ENGINE.all_outputs()))
    SEEN["to make"] = sorted(map(str, ENGINE.outputs_to_make() + ENGINE.logs_to_write()))
    os.environ["FOR_JOBS"] = "1"
    ENGINE.pass_to_jobs("FOR_JOBS")
    SEEN["passed to jobs"] = "FOR_JOBS" in workflow.envvars
    ENGINE.cluster().report_to(None)
    SEEN["executor"] = "found"
    # This executor is the local one, which must go on unwatched.
    for name in ("run_job", "report_job_submission", "report_job_success", "report_job_error"):
        delattr(workflow.scheduler._executor, name)

def consider(job):
    if "jobs" not in SEEN:
        ENGINE.add_hooks(before, lambda: SEEN["order"].append("after"))
    SEEN.setdefault("jobs", {})[job.wildcards.name] = [job.rule, job.input_names, job.outputs, job.params]
    SEEN.setdefault("changed params", {})[job.wildcards.name] = ENGINE.sees_changed_params(job)
    if config["settings"][job.wildcards.name] == "force":
        ENGINE.force(job)

ENGINE.watch_rules("mark", "ours", consider)
"""
HOST = """
import atexit, json
configfile: "settings.json"
SEEN = {"order": []}
atexit.register(lambda: print(json.dumps(SEEN)))
rule all:
    input: expand("inner/results/{name}.txt", name=config)
onstart:
    SEEN["order"].append("host")
module inner:
    snakefile: "module.smk"
    prefix: "inner"
    config: {"seen": SEEN, "settings": config}
use rule * from inner
"""


def observed(folder, settings, succeeds):
    (folder / "settings.json").write_text(json.dumps(settings))
    program = (
        "import sys; from subequiv.study.snakemake_adapter import Invocation as I; exit(not I(sys.argv[1:]).run())"
    )
    options = ["--cores", "1", "--force-use-threads", "--scheduler", "greedy", "--latency-wait", "7", "--keep-going"]
    done = subprocess.run([sys.executable, "-c", program, *options], cwd=folder, capture_output=True, text=True)
    assert (done.returncode == 0) == succeeds, f"{CHANGED}:\n{done.stderr}"
    return json.loads(done.stdout.splitlines()[-1])


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """In the second run, job a is unchanged, b has another param and fails, and c is unchanged but forced."""
    folder = tmp_path_factory.mktemp("contract")
    (folder / "Snakefile").write_text(HOST)
    (folder / "module.smk").write_text(MODULE)
    (folder / "source.txt").touch()
    return {
        "first": observed(folder, {"a": "1", "b": "1", "c": "force"}, succeeds=True),
        "second": observed(folder, {"a": "1", "b": "fail", "c": "force"}, succeeds=False),
    }


@pytest.mark.parametrize(
    ("what", "expected"),
    [
        ("while parsing", [True, True, "inner", 1, None, ["settings.json"]]),
        ("at the start", [False, False, True, 7]),
        ("forced", False),
        ("changed params", {"a": False, "b": True, "c": False}),
        ("all outputs", ["inner/results/a.txt", "inner/results/b.txt", "inner/results/c.txt"]),
        ("to make", ["inner/logs/b.log", "inner/logs/c.log", "inner/results/b.txt", "inner/results/c.txt"]),
        ("passed to jobs", True),
        ("executor", "found"),
    ],
)
def test_the_engine_tells_the_truth(runs, what, expected):
    assert runs["second"].get(what) == expected, f"{CHANGED}: {what}"


def test_a_job_is_shown_to_us_before_snakemake_decides_on_it(runs):
    expected = ["make", ["source"], ["inner/results/a.txt"], {"mark": "ours", "setting": "1"}]
    assert runs["first"]["jobs"]["a"] == expected, CHANGED


@pytest.mark.parametrize(("run", "jobs"), [("first", ["a", "b", "c"]), ("second", ["b", "c"])])
def test_our_hooks_follow_the_hosts_and_surround_the_jobs_whether_these_succeed_or_fail(runs, run, jobs):
    host, before, *done, after = runs[run]["order"]
    assert (host, before, sorted(done), after) == ("host", "before", jobs, "after"), CHANGED


def test_the_command_line_has_every_option_that_we_read():
    plain = Invocation([])
    for name in (*snakemake_adapter.QUESTIONS, *snakemake_adapter.CHORES, "max_jobs_per_timespan"):
        assert hasattr(plain._arguments, name), f"{CHANGED}: the option {name}"
    flags = (plain.is_question, plain.is_chore, plain.is_verbose, plain.has_own_targets, plain.report_file)
    assert not any(flags), CHANGED
    given = Invocation(["target", "--report", "r.html", "--touch", "--verbose", "--default-resources", "qos='long'"])
    assert all((given.is_question, given.is_chore, given.is_verbose, given.has_own_targets)), CHANGED
    assert given.report_file.name == "r.html", CHANGED
    assert "qos='long'" in given.default_resources, CHANGED


@pytest.mark.parametrize(
    "options",
    [["--default-storage-provider", "s3"], ["--shared-fs-usage", "none"], ["--shared-fs-usage", "sources"]],
)
def test_a_run_without_shared_files_is_refused_from_flags_or_a_profile(tmp_path, options):
    (tmp_path / "config.yaml").write_text(f"{options[0].removeprefix('--')}: {options[1]}")
    for words in (options, ["--profile", str(tmp_path)]):
        with pytest.raises(InputError, match="needs a file system that all its jobs share"):
            Invocation(words)


def test_a_cluster_need_not_share_what_a_study_does_not_use():
    words = ["--shared-fs-usage", "input-output", "persistence", "sources", "--default-storage-provider", "none"]
    assert not Invocation(words).is_question


def test_plain_snakemake_refuses_a_run_without_shared_files_in_one_sentence(tmp_path):
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "--snakefile",
        ROOT / "Snakefile",
        "--shared-fs-usage",
        "none",
        "--lint",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith("Error: A study needs a file system that all its jobs share")


def check_executor(executor):
    expected = {
        "run_job": ["self", "job"],
        "report_job_submission": ["self", "job_info"],
        "report_job_success": ["self", "job_info"],
        "report_job_error": ["self", "job_info", "msg"],
        "cancel_jobs": ["self", "active_jobs"],
    }
    for name, parameters in expected.items():
        assert hasattr(executor, name), f"{executor} lacks {name}, which the adapter's Cluster relies on"
        found = list(inspect.signature(getattr(executor, name)).parameters)
        assert found[: len(parameters)] == parameters, f"{executor} has changed the arguments of {name}"
    submitting = {name for name in dir(executor) if name.startswith("run_")} - {"run_jobs", "run_job_pre", "run_uuid"}
    unknown = submitting - set(snakemake_adapter.SUBMITTING_METHODS)
    assert not unknown, f"{executor} may submit jobs past the adapter's Cluster, through {unknown}"


def test_every_remote_executor_has_the_methods_that_we_intercept():
    check_executor(import_module("snakemake_interface_executor_plugins.executors.remote").RemoteExecutor)
    info = import_module("snakemake_interface_executor_plugins.executors.base").SubmittedJobInfo("the job")
    assert info.job == "the job", CHANGED


@pytest.mark.slurm
def test_the_slurm_plugin_has_the_methods_that_we_intercept_and_the_options_that_we_name():
    plugin = import_module("snakemake_executor_plugin_slurm")
    check_executor(plugin.Executor)
    source = inspect.getsource(plugin.Executor)
    for used in ("self.report_job_submission", "self.report_job_success", "self.report_job_error", "sbatch call:"):
        assert used in source, f"The SLURM plugin no longer has `{used}`, which the adapter's Cluster relies on"
    assert not Invocation(["--executor", "slurm", "--slurm-status-command", "squeue"]).is_question


@pytest.mark.parametrize("method", snakemake_adapter.SUBMITTING_METHODS)
def test_the_watcher_hears_why_a_submission_failed_though_the_plugins_handler_fails_too(method):
    def submit(job):
        try:
            raise RuntimeError("No such partition.\n sbatch call: sbatch -p nowhere")
        except RuntimeError:
            return job.rule

    executor = SimpleNamespace(report_job_submission=print, report_job_success=print, report_job_error=print)
    setattr(executor, method, submit)
    reasons = []
    watcher = SimpleNamespace(submit=lambda submission: submission(), refused=lambda reason, _: reasons.append(reason))
    Cluster(executor).report_to(watcher)
    getattr(executor, method)("a group job")
    assert reasons == ["No such partition."]


def test_no_other_code_reaches_into_snakemake():
    """Imports are held by import-linter. This holds the `workflow` object, and private attributes of any other."""
    for path in (ROOT / "workflow" / "subequiv" / "study").rglob("*.py"):
        if path.name == "snakemake_adapter.py":
            continue
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Attribute):
                owner, place = ast.unparse(node.value), f"{path.name}, line {node.lineno}"
                assert not owner.endswith("workflow"), place
                is_private = node.attr.startswith("_") and not node.attr.startswith("__")
                assert not is_private or owner in ("self", "cls") or node.attr in ("_exit", "_asdict", "_replace"), (
                    place
                )
    for path in (ROOT / "Snakefile", *(ROOT / "workflow" / "rules").glob("*.smk")):
        assert "workflow." not in path.read_text("utf-8").replace("workflow.rst", ""), path.name
