"""These findings are about a study's run or its archive, not about a trial."""

from subequiv.findings.finding import Finding, Words, note, warning
from subequiv.support.terminal_text import counted, printable


def as_line(finding: Finding) -> str:
    """Write a finding as a command prints it."""
    return f"{finding.severity.capitalize()}: {printable(finding.text)}"


@warning
def no_file_locks(directory: str) -> Words:
    return Words(
        f"The file system of {directory} has no locks, so a second run there cannot be kept out.",
        "Start only one at a time.",
    )


@note
def reports_not_remade(folder: str) -> Words:
    return Words(
        f"The reports in {folder} were not remade and may be out of date.", "Run the whole study to update them."
    )


@note
def results_of_other_entries(entries: list[str]) -> Words:
    return Words(f"Not part of this study, and left as they were: {', '.join(entries)}")


@note
def cache_reused_when_forced(folder: str) -> Words:
    return Words("Cached scenarios are reused even when forced.", f"Delete {folder} to simulate anew.")


@note
def only_dates_touched() -> Words:
    return Words(
        "This run changes dates only.",
        "After --touch, the next run still redoes results whose settings or data have changed.",
    )


@note
def damaged_cache_file(file: str) -> Words:
    return Words(f"{file} is damaged and will be simulated again.")


@note
def study_edited_after_run(file: str) -> Words:
    return Words(f"{file} was edited after the run. The archive holds the study as it ran.")


@note
def simulating_for_later_checks(scenarios: int, folder: str) -> Words:
    return Words(
        f"The cache has {counted(scenarios, 'scenario')} from a release with other checks or estimators. This release "
        "needs its own fits of the same trials, so they are simulated again.",
        f"The earlier files stay in {folder}.",
    )


@note
def simulated_for_later_checks(scenarios: int) -> Words:
    return Words(
        f"This release makes other checks in {counted(scenarios, 'scenario')}. Their archived trials were compared in "
        "all fits but those that a later check adds or replaces."
    )


@note
def confirmation_changed(claim: str, confirmed: bool, checks: dict[str, str]) -> Words:
    """`checks` has each check's sign, by its kind."""
    named = "; ".join(f"{kind} ({sign})" for kind, sign in checks.items())
    noun = "check" if len(checks) == 1 else "checks"
    return Words(f"{claim} is now {'confirmed' if confirmed else 'not confirmed'}, by the later {noun} {named}.")


@note
def now_withheld() -> Words:
    return Words("A later correction withholds a small arm's figures. The archive has them.")


@note
def now_estimated(variable: str, verdict: str | None) -> Words:
    """There is no `verdict` if only a level that is not tested has gained an effect."""
    cause = "by the later correction for a risk difference with an empty cell"
    if verdict is None:
        return Words(f"A level of {variable} now has an effect to show, {cause}.")
    return Words(
        f"{variable} was not estimable and is now {verdict}, {cause}. Holm's adjustment and the claim for all "
        "variables follow from that."
    )


@note
def now_read_otherwise(difference: str) -> Words:
    return Words(f"This release reads the data otherwise ({difference}), so the results were NOT compared.")


@note
def data_not_found(entry: str, file: str) -> Words:
    return Words(
        f"{entry} was NOT recomputed: {file} is not in the archive, and no file of that name and checksum was found.",
        "Name its folder with --data.",
    )


@note
def now_refused(entry: str, refusal: str) -> Words:
    return Words(f"{entry} was NOT recomputed, since a later correction refuses its data as they were read. {refusal}")


@note
def rates_changed(
    rates: list[tuple[str, float, float]], checks: list[str], checked: int, estimated: int, ties: bool
) -> Words:
    """`rates` has each one's name, then and now. `checked` and `estimated` count simulated trials.

    With `ties`, something changed that no check or correction bears on, although all estimates agree to within 1e-7.
    """
    causes = [f"the later check {kind}" for kind in checks]
    if checked:
        causes.append(f"later checks of the model in {counted(checked, 'trial')}")
    if estimated:
        causes.append(f"the later correction that estimates {counted(estimated, 'trial')} with an empty cell")
    if ties or not causes:
        causes.append("rounding in estimates that lie exactly on a rule's limit")
    example = "".join(f" For one, {name} was {then:.4g} and is now {now:.4g}." for name, then, now in rates[:1])
    return Words(
        f"{counted(len(rates), 'rate')} changed, by {' and '.join(causes)}.{example} With its own "
        "release's checks, the archive's trials give the archived rates."
    )


@note
def confirmed_power_changed(difference: str) -> Words:
    return Words(f"The simulated power to be confirmed now allows for later checks: {difference}.")


@note
def plan_estimates_more(difference: str) -> Words:
    return Words(
        "By a later correction, simulated trials with an empty cell have a risk difference, so the plan was NOT "
        f"compared beyond this: {difference}."
    )
