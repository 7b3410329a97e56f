"""`subequiv from-r` answers one call of the R package in r/.

The call comes as JSON on standard input, so that no shell and no parser of flags sees the user's text. It has the
name of a `function`, its `keywords`, and `frames`: for each keyword that is a data frame, its `name` in R and its
`content`, an RDS file in base64. The answer goes to standard output as JSON, and has only `refusal` for bad input.
Keywords, results and tables are those of the Python API, so a new option or field needs no change here or in R.
"""

import base64
import inspect
import json
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from types import SimpleNamespace
from typing import Annotated, Any

import typer

import subequiv
from subequiv.analysis.analysis_options import AnalysisOptions
from subequiv.cli import load_command
from subequiv.errors import InputError, explained, suggestion
from subequiv.support.spelling import in_r_spelling, keywords_of
from subequiv.support.terminal_text import listed, printable

PROTOCOL = 1
"""The R package asks for this number before its first call. Raise it only if a released package would misread us."""

COMMAND_OF = {
    "analyze": "analyze",
    "analyze_published": "test",
    "power": "power",
    "sample_size": "sample-size",
    "share": "share",
}
"""The functions of the Python API that R may call, each with the command that has the same options."""


def _check_keywords(function: Callable[..., Any], given: list[str]) -> None:
    """Refuse what Python would answer with a `TypeError`. A function with `**settings` checks those itself."""
    parameters = inspect.signature(function).parameters
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        return
    for keyword in given:
        if keyword not in parameters:
            remedy = suggestion(keyword, parameters) or f" The arguments are {', '.join(parameters)}."
            raise InputError(f"{function.__name__}() has no argument {keyword!r}.{remedy}", options=[keyword])
    lacking = [name for name, each in parameters.items() if each.default is each.empty and name not in given]
    if lacking:
        names = listed(f"`{name}`" for name in lacking)
        raise InputError(f"{function.__name__}() needs {names}.", options=lacking)


def _result(name: str, keywords: dict[str, Any], frames: dict[str, dict[str, str]]) -> dict[str, Any]:
    """Call a function of the API, and return all that R shows of its result, so that nothing is computed twice."""
    function = getattr(subequiv, name)
    _check_keywords(function, [*keywords, *frames])
    if "report" in frames:
        raise InputError("--report takes the name of one file, which ends in .html or .docx.")
    from subequiv.tables.formats.readers import FileInMemory

    files = {keyword: FileInMemory(each["name"], base64.b64decode(each["content"])) for keyword, each in frames.items()}
    result = function(**keywords, **files)
    table = result.to_frame().astype(object)
    answer = {
        "json": result.to_json(),
        "text": str(result),
        "columns": table.where(table.notna(), None).to_dict("list"),
    }
    if isinstance(result, subequiv.Analysis):
        answer["detailed_text"] = result.to_text(details=True)
    return answer


def _forest_plot(result: str) -> dict[str, Any]:
    """Draw the report's forest plot from a result's JSON. A long one has several pages, each in three formats."""
    from subequiv.report.composer import Composer
    from subequiv.report.rendering import to_pdf, to_png
    from subequiv.report.trial.pictures.forest import forest_caption, forest_plots

    analysis = subequiv.Analysis.from_json(result)
    levels = [level for subgroup in analysis.subgroups for level in subgroup.levels]
    if analysis.reading is None and all(level.effect is None for level in levels):
        raise InputError("This result has no level's effect to plot. Give the levels' estimates, as in `table`.")
    caption = forest_caption(analysis)
    composer = Composer("Trial", SimpleNamespace(name="Trial", description=None), for_page=False)
    blocks = composer.figures("forest-plot", "Forest plot", caption, forest_plots(analysis))
    pages = []
    for chart in composer.section_of(blocks, "").charts:
        files = {"svg": chart.svg.encode(), "png": to_png(chart.svg), "pdf": to_pdf(chart.svg)}
        pages.append({kind: base64.b64encode(content).decode() for kind, content in files.items()})
    return {"caption": caption, "pages": pages}


def _refusal(function: str, message: str) -> dict[str, Any]:
    choices, keywords = keywords_of(AnalysisOptions), {}
    if function in COMMAND_OF:
        keywords = {each.name: choices.get(each.name, []) for each in load_command(COMMAND_OF[function]).params}
    lines = in_r_spelling(message, keywords).splitlines()
    return {"refusal": "\n".join(map(printable, lines))}


def answer_to(call: dict[str, Any]) -> dict[str, Any]:
    function = call["function"]
    try:
        if function == "forest_plot":
            return _forest_plot(**call["keywords"])
        if function not in COMMAND_OF:
            raise InputError(f"This subequiv command is too old for {function}(). Upgrade it.")
        return _result(function, call["keywords"], call["frames"])
    except InputError as error:
        return _refusal(function, str(error))
    except OSError as error:
        return _refusal(function, explained(error))


def from_r(
    protocol: Annotated[bool, typer.Option("--protocol", help="Print the number of the protocol, and stop.")] = False,
) -> None:
    if protocol:
        print(f"subequiv protocol {PROTOCOL}")
        return
    remedy = "This command is for the R package, which sends it a call. In a shell, use `subequiv analyze`."
    if sys.stdin.isatty():
        raise InputError(remedy)
    try:
        call = json.loads(sys.stdin.buffer.read())
    except ValueError:
        raise InputError(remedy) from None
    with redirect_stdout(sys.stderr):  # Whatever a library prints must not mix with the answer.
        answer = answer_to(call)
    # JSON's escapes keep the answer in ASCII, which no code page changes.
    print(json.dumps(answer, allow_nan=False))
