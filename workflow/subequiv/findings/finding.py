"""A warning or a note as data.

Each kind of finding is one function in this folder. Its arguments are the facts, and its body makes the words. The
code that notices something calls that function, and the code that shows or merges findings reads their fields.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, Literal, ParamSpec, TypeVar

Severity = Literal["warning", "note"]
Facts = ParamSpec("Facts")
Record = TypeVar("Record")

EARLIER_RELEASE = "from-earlier-release"
"""The kind of a warning or note that was stored as text alone."""


@dataclass(frozen=True, kw_only=True)
class Finding:
    """Something that a reader should know. A warning bears on the answer, and a note records a decision."""

    kind: str
    severity: Severity
    variable: str | None = None
    """The subgroup variable that it is about, or `None` if it is about all of them."""
    facts: dict[str, Any] = field(default_factory=dict)
    """The numbers and names from which the words were made. They never include a patient's identifier."""
    meaning: str
    """What it means for a reader, in whole sentences that name no option."""
    advice: str = ""
    """What the analyst can do, in whole sentences."""
    shared_meaning: str = ""
    """The meaning without this variable's own numbers, for a list in which several variables share one entry."""
    detail: str = ""
    """What `shared_meaning` leaves out, in a few words that follow the variable's name."""

    @property
    def text(self) -> str:
        return f"{self.meaning} {self.advice}".strip()

    def about(self, variable: str | None) -> "Finding":
        return replace(self, variable=variable)


@dataclass(frozen=True)
class Words:
    """What the function of a kind returns. `Finding` explains the fields."""

    meaning: str
    advice: str = ""
    shared_meaning: str = ""
    detail: str = ""


def _plain(value: Any) -> Any:
    """The value in types that JSON has. A number that does not exist becomes `None`."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float) and not -float("inf") < value < float("inf"):
        return None
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(f"A fact must be a number, a text, or a list or mapping of those, not {type(value).__name__}.")


def kind_of(function: Callable[..., Any]) -> str:
    return function.__name__.replace("_", "-")


def facts_of(function: Callable[..., Any], *values: Any, **named: Any) -> dict[str, Any]:
    """The arguments of a call, by their names."""
    call = inspect.signature(function).bind(*values, **named)
    call.apply_defaults()
    return _plain(call.arguments)


def _finding(make_words: Callable[Facts, Words], severity: Severity) -> Callable[Facts, Finding]:
    @wraps(make_words)
    def find(*values: Facts.args, **named: Facts.kwargs) -> Finding:
        words = make_words(*values, **named)
        return Finding(
            kind=kind_of(make_words),
            severity=severity,
            facts=facts_of(make_words, *values, **named),
            meaning=words.meaning,
            advice=words.advice,
            shared_meaning=words.shared_meaning,
            detail=words.detail,
        )

    return find


def warning(make_words: Callable[Facts, Words]) -> Callable[Facts, Finding]:
    """Declare a kind of warning. The function's name is the kind, and its arguments are the facts."""
    return _finding(make_words, "warning")


def note(make_words: Callable[Facts, Words]) -> Callable[Facts, Finding]:
    """Declare a kind of note, in the same way."""
    return _finding(make_words, "note")


def has_kind(findings: Iterable[Finding], kind: Callable[..., Finding]) -> bool:
    return any(finding.kind == kind_of(kind) for finding in findings)


def unique(findings: Iterable[Finding]) -> list[Finding]:
    """The findings in their order, each of them once."""
    kept: list[Finding] = []
    for finding in findings:
        if finding not in kept:
            kept.append(finding)
    return kept


def only(severity: Severity, findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.severity == severity]


def texts(severity: Severity, findings: Iterable[Finding]) -> list[str]:
    return [finding.text for finding in only(severity, findings)]


def with_findings(record: Record, findings: Iterable[Finding]) -> Record:
    """A stored record with these findings. Its `warnings`, and its `notes` if it has any, become their texts."""
    fields: dict[str, Any] = {"findings": list(findings)}
    if hasattr(record, "warnings"):
        fields["warnings"] = texts("warning", fields["findings"])
    if hasattr(record, "notes"):
        fields["notes"] = list(dict.fromkeys(texts("note", fields["findings"])))
    return replace(record, **fields)  # type: ignore[type-var]


def findings_of(record: Any) -> list[Finding]:
    """A stored record's findings. One from an earlier release has texts alone, and each becomes a finding."""
    found = list(record.findings)
    stored: dict[Severity, list[str]] = {
        "warning": getattr(record, "warnings", []),
        "note": getattr(record, "notes", []),
    }
    for severity, own in stored.items():
        known = texts(severity, found)
        for text in own:
            if text not in known:
                variable = getattr(record, "variable", None)
                found.append(Finding(kind=EARLIER_RELEASE, severity=severity, variable=variable, meaning=text))
    return found
