"""An `analyze` command for a file. What only the statistician can know is left as a word in capitals to replace."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from subequiv.errors import InputError, quoted
from subequiv.support.shell import shell_word
from subequiv.tables.column import Column
from subequiv.tables.file_options import FileOptions
from subequiv.tables.levels import Levels, read_levels
from subequiv.tables.table import Table
from subequiv.tables.values import fold
from subequiv.trials import blanks
from subequiv.trials.arm_columns import RANDOMISED, holds_received_arms
from subequiv.trials.identity import patients
from subequiv.trials.identity.repeated_rows import STATUS_NAME, TIME_NAME, Intervals
from subequiv.trials.outcomes.status import is_adam
from subequiv.trials.subgroups.variables import MOST_CODES

_ARM = re.compile(r"(arms?|trt|trtmt|treat(ment)?|rx|tx|therapy)([_. ]?(arm|group|grp))?")
_RESPONSE = re.compile(r"respon(se|der|ded)|resp|outcome|success|cured?|remission")
USUAL_SUBGROUP = re.compile(r"sex|gender|agegr\w*|region\d?|race")
# The whole name must say so: in a double-dummy trial, "Drug + placebo" is no control.
_CONTROL = re.compile(r"(\w{1,2}[:.)] ?)?(placebo|pbo|control|sham|vehicle|observation|usual care|standard of care)")


@dataclass(frozen=True)
class Choice:
    placeholder: str
    advice: str


@dataclass(frozen=True)
class Proposal:
    command: str
    arguments: list[str]
    """These are the command's words, without a shell's quoting."""
    choices: list[Choice]


@dataclass
class _Draft:
    arguments: list[str]
    dates: Sequence[str]
    choices: list[Choice] = field(default_factory=list)

    def add(self, flag: str, value: str) -> None:
        self.arguments += [flag, value]

    def ask(self, flag: str, placeholder: str, advice: str, before: str = "") -> None:
        self.add(flag, before + placeholder)
        self.choices.append(Choice(placeholder, advice))


def _may_be_arm(table: Table, name: str) -> bool:
    return bool(_ARM.fullmatch(fold(name))) or fold(name) in RANDOMISED or holds_received_arms(table, name)


def received_arms_alone(table: Table) -> list[str]:
    """Return the columns of treatments as received, if the file has no other column of arms."""
    arms = [name for name in table.names if _may_be_arm(table, name)]
    return arms if all(holds_received_arms(table, name) for name in arms) else []


def find_patients(table: Table, columns: Sequence[Column], options: FileOptions) -> patients.PatientKey | None:
    """Find the patient key, by such clues as names give. There is none yet if PARAMCD has to be chosen first."""
    if _endpoints(columns) is not None:
        return None
    arms = [column for column in columns if _may_be_arm(table, column.name)]
    outcomes = [name for name in table.names if TIME_NAME.search(fold(name)) or STATUS_NAME.search(fold(name))]
    others = [column for column in columns if column.name not in (*outcomes, *(arm.name for arm in arms))]
    has_response = _response_column(table, columns) is not None
    clues = patients.Clues(next(iter(arms), None), others[:20], outcomes, exact=False, response=has_response)
    try:
        return patients.identify(table, np.ones(table.rows, dtype=bool), (), options, clues)
    except InputError:  # The key is listed as unreadable.
        return None


def propose(
    path: str,
    table: Table,
    columns: Sequence[Column],
    found: patients.PatientKey | None,
    dates: Sequence[str],
    options: FileOptions,
) -> Proposal:
    """Propose a command. `columns` are those that hold numbers or a few categories."""
    draft = _Draft(["subequiv", "analyze", f"./{path}" if path.startswith("-") else path], dates)
    for name, given in options.model_dump(exclude_none=True).items():
        for value in given if isinstance(given, tuple) else [given]:
            draft.add(f"--{name.replace('_', '-')}", value)
    groups = [read_levels(column) for column in columns if len(column.used()) <= 2 * MOST_CODES]
    statuses = [levels for levels in groups if len(levels.names) > 1 or blanks.lone_value(levels.column)]
    groups = [levels for levels in groups if len(levels.names) > 1]
    response = _response_column(table, columns)
    if found and found.twice.any() and found.follow_up:
        taken = _start_and_stop(draft, found.key.name, found.follow_up, statuses)
    elif response:
        taken = [_rows(draft, columns, found), *_visit(draft, columns), *_response(draft, table, response)]
    else:
        taken = [_rows(draft, columns, found), *_outcome(draft, table, columns, statuses)]
    groups = [levels for levels in groups if not holds_received_arms(table, levels.column.name)]
    taken.append(_arms(draft, table, groups))
    _subgroup(draft, [levels.column.name for levels in groups if levels.column.name not in taken])
    when = "fixed in advance. To look first, without a verdict, leave this option out."
    if "mean-difference" in draft.arguments:
        draft.ask("--margin", "MARGIN", f"the largest difference in effect that does not matter, {when}")
    else:
        flag, effects = ("--margin-ratio", "odds") if response else ("--margin-hr", "hazard")
        draft.ask(flag, "MARGIN", f"the largest ratio of {effects} ratios that does not matter, {when}")
    return Proposal(" ".join(map(shell_word, draft.arguments)), draft.arguments, draft.choices)


def _endpoints(columns: Sequence[Column]) -> Levels | None:
    by_name = {fold(column.name): column for column in columns}
    endpoint = by_name.get("paramcd") or by_name.get("param")
    if endpoint is None:
        return None
    levels = read_levels(endpoint)
    return levels if len(levels.names) > 1 else None


def _rows(draft: _Draft, columns: Sequence[Column], found: patients.PatientKey | None) -> str | None:
    """Ask for a filter if patients have several rows. Return the column filtered on."""
    if (endpoints := _endpoints(columns)) is not None:
        draft.ask("--where", "ENDPOINT", f"one of {endpoints.listing()}.", f"{endpoints.column.name}=")
        return endpoints.column.name
    if found is None or not found.twice.any():
        return None
    apart = next(iter(found.separating), None)
    which = f"one of {read_levels(apart).listing(found.twice)}" if apart else "COLUMN=VALUE"
    draft.ask("--where", "FILTER", f"{which}, to keep one row for each patient.", f"{apart.name}=" if apart else "")
    return apart.name if apart else None


def _response_column(table: Table, columns: Sequence[Column]) -> Column | None:
    """Find the response in an ADaM file without CNSR, such as ADRS, or in another file without a follow-up time."""
    by_name = {fold(column.name): column for column in columns}
    if table.has("PARAMCD") and not any(STATUS_NAME.search(name) for name in by_name):
        words = by_name.get("avalc")
        few = words and len(words.used()) <= 2 * MOST_CODES and np.isnan(words.parsed.numbers[words.used()]).any()
        return words if few else by_name.get("chg") or by_name.get("aval")
    named = [column for name, column in by_name.items() if _RESPONSE.fullmatch(name)]
    return named[0] if len(named) == 1 and not any(map(TIME_NAME.search, by_name)) else None


def _visit(draft: _Draft, columns: Sequence[Column]) -> list[str]:
    by_name = {fold(column.name): column for column in columns}
    visit, flag = by_name.get("avisit") or by_name.get("avisitn"), by_name.get("anl01fl")
    asked = any(each.startswith(f"{visit.name}=") for each in draft.arguments) if visit else False
    if visit and 1 < len(visit.used()) <= 100 and not asked:
        advice = f"one of {read_levels(visit).listing()}; leave this filter out for an endpoint such as best response."
        draft.ask("--where", "VISIT", advice, f"{visit.name}=")
    if flag and "Y" in (values := read_levels(flag).stored) and (len(values) > 1 or flag.blank.any()):
        draft.add("--where", f"{flag.name}=Y")
    return [column.name for column in (visit, flag) if column]


def _response(draft: _Draft, table: Table, column: Column) -> list[str]:
    if len(column.used()) > 2 and np.isfinite(column.parsed.numbers[column.used()]).all():
        draft.add("--response", column.name)
        if table.has("BASE") and table.has("PARAMCD"):
            draft.add("--adjust", "BASE")
        draft.add("--estimand", "mean-difference")
    else:
        advice = f"the values that mean a response, with commas between, from {read_levels(column).listing()}."
        draft.ask("--response", "RESPONSES", advice, f"{column.name}=")
        draft.add("--estimand", "odds-ratio")
    return [column.name]


def _start_and_stop(draft: _Draft, key: str, intervals: Intervals, groups: Sequence[Levels]) -> list[str | None]:
    for flag, name in (("--entry", intervals.start), ("--time", intervals.stop), ("--cluster", key)):
        draft.add(flag, name)
    return [intervals.start, intervals.stop, *_event(draft, groups)]


def _could_be_time(column: Column) -> bool:
    numbers = column.parsed.numbers[column.used()]
    return len(numbers) > 2 and bool((numbers >= 0).all())


def _outcome(draft: _Draft, table: Table, columns: Sequence[Column], groups: Sequence[Levels]) -> list[str]:
    adam = is_adam(table)
    if not (adam and table.has("AVAL")):
        positive = [column.name for column in columns if _could_be_time(column)]
        named = [name for name in positive if TIME_NAME.search(fold(name))]
        if len(named) == 1:
            draft.add("--time", named[0])
        elif not named and len(draft.dates) > 1:
            draft.ask("--start-date", "START_COLUMN", f"the date of randomisation{_perhaps(draft.dates)}.")
            draft.ask("--end-date", "END_COLUMN", "the date of the event or, without one, of the last contact.")
        else:
            draft.ask("--time", "TIME_COLUMN", f"the follow-up time{_perhaps(named or positive)}.")
    if adam:
        return [name for name in table.names if fold(name) in ("aval", "cnsr")]
    return _event(draft, groups)


def _event(draft: _Draft, groups: Sequence[Levels]) -> list[str]:
    flags = [levels for levels in groups if STATUS_NAME.search(fold(levels.column.name))]
    advice = "the value that means an event, or several with commas between; a column's name is no guide to it"
    if len(flags) == 1:
        name = flags[0].column.name
        draft.ask("--event", "EVENT_VALUE", f"{advice}. {name} holds {flags[0].listing()}.", f"{name}=")
    else:
        perhaps = _perhaps([levels.column.name for levels in flags or groups])
        draft.choices.append(Choice("STATUS_COLUMN", f"the column that tells events from censoring{perhaps}."))
        draft.ask("--event", "EVENT_VALUE", f"{advice}.", "STATUS_COLUMN=")
    return [levels.column.name for levels in flags]


def _arms(draft: _Draft, table: Table, groups: Sequence[Levels]) -> str | None:
    by_name = {fold(levels.column.name): levels for levels in groups}
    found = [by_name[name] for name in RANDOMISED if name in by_name and table.has("USUBJID")][:1]
    found = found or [levels for levels in groups if _may_be_arm(table, levels.column.name)]
    if len(found) != 1:
        perhaps = _perhaps([levels.column.name for levels in found or groups])
        adsl = " If it is in ADSL, add that file with --join." if is_adam(table) or table.has("USUBJID") else ""
        if received := received_arms_alone(table):
            perhaps = f", not {quoted(received)}, the treatment that patients received"
        draft.ask("--treatment", "ARM_COLUMN", f"the column of randomised arms{perhaps}.{adsl}")
        draft.ask("--control", "CONTROL_ARM", "its value for the control arm.")
        return None
    arms = found[0]
    draft.add("--treatment", arms.column.name)
    controls = [name for name in arms.names if _CONTROL.fullmatch(fold(name))]
    if len(controls) == 1:
        draft.add("--control", controls[0])
    else:
        draft.ask("--control", "CONTROL_ARM", f"one of {arms.listing()}.")
    if len(arms.names) > 2:
        others = quoted(arms.describe(code) for code, name in enumerate(arms.names) if [name] != controls)
        draft.ask("--treated", "TREATED_ARM", f"one of {others}; repeat --treated to pool several.")
    return arms.column.name


def _subgroup(draft: _Draft, names: Sequence[str]) -> None:
    usual = [name for name in names if USUAL_SUBGROUP.fullmatch(fold(name))]
    if usual:
        draft.add("--subgroup", min(usual, key=lambda name: fold(name) not in ("sex", "gender")))
    else:
        draft.ask("--subgroup", "SUBGROUP_COLUMN", f"a baseline characteristic with a few levels{_perhaps(names)}.")


def _perhaps(names: Sequence[str]) -> str:
    if len(names) > 1:
        return f", perhaps one of {quoted(names)}"
    return f", perhaps {quoted(names)}" if names else ""
