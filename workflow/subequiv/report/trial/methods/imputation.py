"""The sentences of a methods section on outcomes that were not observed."""

from collections.abc import Callable, Mapping
from typing import Any

from subequiv.findings import outcomes
from subequiv.findings.columns import blanks_filled
from subequiv.findings.finding import Finding, kind_of
from subequiv.findings.patients import by_arm
from subequiv.support.terminal_text import listed
from subequiv.trials.trial import Reading


def _facts(reading: Reading, kind: Callable[..., Finding]) -> list[dict[str, Any]]:
    return [finding.facts for finding in reading.findings if finding.kind == kind_of(kind)]


def _marked(facts: dict[str, Any]) -> str:
    return f"{facts['column']} = {listed(facts['types'], 'or')} in {by_arm(facts['rows'])} rows"


def imputation(reading: Reading, labels: Mapping[str, str]) -> list[str]:
    def name(facts: dict[str, Any]) -> str:
        return labels.get(facts["column"], facts["column"])

    sentences = [
        f"Outcomes that the data mark as imputed or derived ({_marked(facts)}) were analysed as if they had been "
        "observed, without allowance for their uncertainty."
        for facts in _facts(reading, outcomes.imputed_rows)
    ]
    sentences += [
        f"Some outcomes had been derived from several observed values ({_marked(facts)})."
        for facts in _facts(reading, outcomes.summarised_rows)
    ]
    sentences += [
        f"For patients without a record of the response ({by_arm(facts['patients'])}), {name(facts)} = "
        f"{facts['value']} was imputed."
        for facts in _facts(reading, outcomes.absent_patients_counted)
    ]
    sentences += [
        f"Where {name(facts)} was blank or missing, {facts['value']} was imputed."
        for facts in _facts(reading, blanks_filled)
        if facts["column"] in (reading.response, reading.time)
    ]
    remaining = "still " if sentences else ""
    sentences += [
        f"Patients whose outcome was {remaining}missing ({by_arm(facts['lacking'])}) were left out."
        for facts in _facts(reading, outcomes.missing_responses)
    ]
    return sentences
