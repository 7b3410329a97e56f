"""`subequiv power`, `subequiv sample-size` and `subequiv share`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import create_model

import subequiv
from subequiv.analysis.analysis_options import AnalysisOptions
from subequiv.cli.flags import Json, flag, given, with_flags
from subequiv.errors import InputError
from subequiv.planning.questions import ANALYSIS_KEYWORDS, PowerRequest, ShareRequest, TrialsRequest
from subequiv.simulation.designs.design import Design
from subequiv.simulation.simulated_analysis import SimulatedAnalysis
from subequiv.support.options import Help, Options
from subequiv.support.spelling import in_flag_spelling

_TESTS = {
    "method": "calibrated adds that test, which keeps its power when there are many levels.",
    "hypothesis": "Answer for this claim alone, not for all.",
    "level": "A level for --hypothesis subgroup, no-worse or retention.",
    "retain": "For --hypothesis retention, in place of a margin: the share of the overall benefit to exceed.",
    "benefit": "Whether a lower or a higher effect favours the treatment; for a time to an event, the event is taken "
    "to be bad.",
    "non_inferiority": "The trial's non-inferiority limit, such as a hazard ratio of 1.3.",
    "strata": "`subgroup` gives each level its own baseline hazard.",
}
_SIMULATED = "Other analyses, with --simulate; the columns are subgroup, covariate and modifier"


def _analysis_flags(request: type[PowerRequest]) -> type[Options]:
    """Declare a simulation's analysis options again, in panels of their own, unless the request has their flag."""
    fields: dict[str, Any] = {}
    for keyword, name in ANALYSIS_KEYWORDS.items():
        if keyword in request.model_fields:
            continue
        field = SimulatedAnalysis.model_fields[name]
        marks = [*field.metadata, *AnalysisOptions.model_fields.get(name, field).metadata]
        if described := next((mark for mark in marks if isinstance(mark, Help)), None):
            panel, text = ("Tests", _TESTS[name]) if name in _TESTS else (_SIMULATED, described.text)
            default = None if name == "hypothesis" else field.default  # a plan answers for all of them
            others = [mark for mark in field.metadata if not isinstance(mark, Help)]
            fields[keyword] = Annotated[field.annotation, *others, Help(panel, described.metavar, text)], default
    return create_model("AnalysisFlags", __base__=Options, **fields)


def _command(function: str, request: type[PowerRequest]) -> Callable[..., None]:
    """The commands take the same flags, so that one's answer can be fed to another."""

    @with_flags(request, Design, _analysis_flags(request), optional=True)
    def command(
        context: typer.Context,
        design: Annotated[
            Path | None, flag("Plan", "FILE", "These settings in a YAML file; a flag overrides the one of its name.")
        ] = None,
        as_json: Json = False,
        **options: str | None,
    ) -> None:
        typed = given(context, "as_json")
        try:
            answer = getattr(subequiv, function)(**typed)
        except InputError as error:
            # What a design file holds keeps its spelling. A name without an underscore may be an ordinary word.
            flags = typed if design else context.params
            named = Design.model_fields.keys() & error.options
            names = [name for name in flags if "_" in name or name in named]
            raise InputError(in_flag_spelling(str(error), names), options=error.options) from None
        print(answer.to_json() if as_json else answer)

    return command


power = _command("power", TrialsRequest)
sample_size = _command("sample_size", PowerRequest)
share = _command("share", ShareRequest)
