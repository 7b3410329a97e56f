"""The study that Snakemake's `config` stands for, and the directory that a module's `prefix` gives it."""

from pathlib import Path
from typing import Any
from urllib.parse import unquote

import yaml
from pydantic_core import to_jsonable_python
from snakemake.common.configfile import load_configfile

from subequiv.errors import InputError
from subequiv.study import software
from subequiv.support.settings_file import SettingsFile, parse_settings, read_settings

QUOTED_STUDY = "subequiv_study"
"""The key by which the command names the file. Its value is quoted, because it passes through a cluster's shell."""


def _as_file(values: Any) -> SettingsFile:
    """Settings without a file of their own get one to be archived. Its line numbers would help nobody."""
    text = yaml.safe_dump(to_jsonable_python(values), sort_keys=False, allow_unicode=True)
    file = parse_settings(Path("config").absolute(), text.encode())
    file.lines.clear()
    return file


def study_file(workflow: Any, config: dict[str, Any], hosted: bool) -> SettingsFile:
    """Settings are read again from their file where there is one, since Snakemake turns `No` into false."""
    if not config and hosted:
        raise InputError('subequiv was given no study. Add to its `module` statement: config: {"study": "study.yaml"}')
    if not config and not workflow.configfiles:
        return read_settings(software.PIPELINE / "config" / "config.yaml")
    if list(config) == [QUOTED_STUDY]:
        return read_settings(Path(unquote(config[QUOTED_STUDY])))
    if list(config) == ["study"]:
        return read_settings(Path(config["study"]).absolute())
    for path in (Path(each).absolute() for each in workflow.configfiles):
        if (loaded := load_configfile(path)) == config:
            return read_settings(path)
        for key in (key for key, section in loaded.items() if section == config):
            return _as_file(read_settings(path).values.get(key, config))
    if not hosted:
        raise InputError("A study's settings come from one file alone, so that it can be archived. Edit that file.")
    return _as_file(config)


def run_directory(workflow: Any) -> Path:
    paths = workflow.modifier.path_modifier
    if paths.modifies_prefixes:
        raise InputError("subequiv's results and reports must stay together. Use `prefix`, not `replace_prefix`.")
    return Path(paths.replace_prefix("results")).parent
