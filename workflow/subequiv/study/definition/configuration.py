"""This finds the study that Snakemake's `config` stands for."""

from pathlib import Path
from typing import Any
from urllib.parse import unquote

import yaml
from pydantic_core import to_jsonable_python

from subequiv.errors import InputError
from subequiv.study import software
from subequiv.study.snakemake_adapter import Engine, read_config
from subequiv.support.settings_file import SettingsFile, parse_settings, read_settings

QUOTED_STUDY = "subequiv_study"
"""The command names the file by this key. Its value is quoted, because it passes through a cluster's shell."""


def _as_file(values: Any) -> SettingsFile:
    """Settings without a file of their own get one to be archived. Its line numbers would help nobody."""
    text = yaml.safe_dump(to_jsonable_python(values), sort_keys=False, allow_unicode=True)
    file = parse_settings(Path("config").absolute(), text.encode())
    file.lines.clear()
    return file


def study_file(engine: Engine, config: dict[str, Any]) -> SettingsFile:
    """Settings are read again from their file where there is one, since Snakemake turns `No` into false."""
    if not config and engine.is_hosted:
        raise InputError('subequiv was given no study. Add to its `module` statement: config: {"study": "study.yaml"}')
    if not config and not engine.config_files:
        return read_settings(software.PIPELINE / "config" / "config.yaml")
    if list(config) == [QUOTED_STUDY]:
        return read_settings(Path(unquote(config[QUOTED_STUDY])))
    if list(config) == ["study"]:
        return read_settings(Path(config["study"]).absolute())
    for path in engine.config_files:
        loaded = read_config(path)
        if loaded == config:
            return read_settings(path)
        for key, section in loaded.items():
            if section == config:
                return _as_file(read_settings(path).values.get(key, config))
    if not engine.is_hosted:
        raise InputError("A study's settings come from one file alone, so that it can be archived. Edit that file.")
    return _as_file(config)
