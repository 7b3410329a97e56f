"""Planning from Python. The keywords are the command line's options."""

from collections.abc import Mapping, Sequence
from typing import Any

from subequiv.errors import InputError
from subequiv.findings.combining import planned_together
from subequiv.findings.planning import given_patients_not_used
from subequiv.planning.answers import power_answer, sample_size_answer
from subequiv.planning.cautions import few_events
from subequiv.planning.questions import ShareRequest, SizeRequest, TrialsRequest
from subequiv.planning.regional import Region
from subequiv.planning.results import Power, RegionalShare, SampleSize
from subequiv.planning.simulated_power import Simulator
from subequiv.planning.stated_design import DesignSource, StatedDesign
from subequiv.simulation.designs.design import MOST_PATIENTS


def power(
    *,
    margin_hr: float | None = None,
    margin: float | None = None,
    alpha: float = 0.05,
    power: float = 0.8,
    simulate: int | None = None,
    seed: int = 0,
    design: DesignSource | None = None,
    margin_ratio: float | None = None,
    analysis: Mapping[str, Any] | None = None,
    other_trials: int | Sequence[int] = (),
    **settings: Any,
) -> Power:
    """The power of each test in a planned trial, and the smallest margin at which it has the target `power`.

    Give exactly one of `margin_hr` (a ratio of hazard ratios) and `margin` (its logarithm), or else `retain` with
    `hypothesis="retention"`. `settings` describe the trial: `patients`, `prevalence`, `hr_ratio`, `median` and the
    others of `subequiv power --help`. They override `design`, a YAML file or a dict of the same settings.
    `simulate` confirms with that many simulated trials, and answers where there is no formula. Model and test options
    such as `method` or `estimand` stand among the settings, or in the dict `analysis`. Bad input raises `InputError`.
    `other_trials` are the patients of further trials of this design, for the power of all together.
    """
    question = {name: value for name, value in locals().items() if name not in ("design", "settings")}
    stated = StatedDesign.of(design, settings)
    request, findings = stated.request(TrialsRequest, question), stated.findings
    if request.other_trials:
        # The trials' information on the differences between levels adds up, as that of one trial's patients does.
        sizes = [request.design.patients, *request.other_trials]
        findings.append(planned_together(sizes))
        if not request.without_formula:
            findings += few_events(request.with_patients(min(sizes)))
        request = request.with_patients(sum(sizes))
    return power_answer(Simulator(request), findings)


def sample_size(
    *,
    margin_hr: float | None = None,
    margin: float | None = None,
    alpha: float = 0.05,
    power: float = 0.8,
    simulate: int | None = None,
    seed: int = 0,
    design: DesignSource | None = None,
    margin_ratio: float | None = None,
    analysis: Mapping[str, Any] | None = None,
    **settings: Any,
) -> SampleSize:
    """For each test, the fewest patients, with their events, that give the target `power`.

    The keywords are those of `subequiv.power`. `patients` is needed only with `events`: the two then keep their
    proportion. `min_events` is refused, since a trial too small to test a level would seem the better one.
    """
    question = {name: value for name, value in locals().items() if name not in ("design", "settings")}
    stated = StatedDesign.of(design, settings)
    sizes = stated.settings.keys() & {"patients", "events"}
    findings = stated.findings
    if sizes == {"events"}:
        raise InputError(
            "With --events, give --patients too: both are then scaled together until the power is reached. "
            "Or set the date of the analysis with --study-end."
        )
    if sizes == {"patients"}:
        findings.append(given_patients_not_used())
    request = stated.request(SizeRequest, question, patients=MOST_PATIENTS).for_search()
    return sample_size_answer(Simulator(request), findings)


def share(
    *,
    region: int | None = None,
    retain: float | None = None,
    overall_alpha: float = 0.025,
    margin_hr: float | None = None,
    margin: float | None = None,
    alpha: float = 0.05,
    power: float = 0.8,
    simulate: int | None = None,
    seed: int = 0,
    design: DesignSource | None = None,
    margin_ratio: float | None = None,
    analysis: Mapping[str, Any] | None = None,
    **settings: Any,
) -> RegionalShare:
    """For each test, the share of the patients that one region needs for the target `power`.

    `region` is a level's number, by default the smallest level's. The answer also has the chances of the Japanese
    criteria: that the region keeps the fraction `retain` of the overall effect, and that all regions show a benefit.
    `retain` is 0.5 by default, and is also the share of `hypothesis="retention"`. The overall effect is tested
    one-sided at `overall_alpha`. The other keywords are those of `subequiv.power`.
    """
    question = {name: value for name, value in locals().items() if name not in ("design", "settings")}
    if retain is None:  # the analysis options may then state it
        del question["retain"]
    stated = StatedDesign.of(design, settings)
    return Region(stated.request(ShareRequest, question)).answer(stated.findings)
