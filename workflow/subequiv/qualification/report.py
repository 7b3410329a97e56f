"""Shows a qualification in the terminal, as a page and as a Word file."""

import textwrap
from collections import Counter
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from subequiv.qualification.case import Expected
from subequiv.qualification.coverage import Feature, options_never_set
from subequiv.qualification.from_r import stored_by_r
from subequiv.qualification.inputs import ABOUT_FILES, about_table, is_file
from subequiv.qualification.running import CaseRun, ComparedValue, Qualification
from subequiv.report.blocks import AnswerBlock, Block, Bullets, Definitions, Fold, Pairs, Paragraph
from subequiv.report.composer import Composer
from subequiv.report.page import write_page
from subequiv.report.tables import Record, Sheet, SheetColumn, Tone
from subequiv.support.files import write_file
from subequiv.support.number_text import MISSING
from subequiv.support.terminal_text import printable

TITLE = "Qualification of an installation"
TERMINAL_WIDTH = 100
MOST_PROBLEMS = 10
"""The terminal and the report's first page name this many. The tables have all."""
METHOD = (
    "Each case calls the public Python interface, which the command line calls too, and nothing is read from an "
    "earlier run. Each comparison sets one value of that result against a reference value that subequiv did not "
    "compute. The installation passes only if every comparison ran and agreed, and every row of the coverage table "
    "has a case."
)
LIMITS = [
    "R has no function for the consistency tests. Their reference values come from the manual's formulas, written "
    "again in R by this project. They show that the program follows the formulas. Whether the formulas keep their "
    "error rates is the subject of the manual's page on validation.",
    "The SAS values are those that the CAMIS project publishes, and SAS was not run. They come from models without a "
    "subgroup, so they check the fit of the whole trial.",
    "The cases are examples. They do not try every combination of options, nor every file that a format allows. Of "
    "the three values of --correction, only boundary is compared.",
    "Nothing here checks the warnings, the checks that mark a verdict as not confirmed, the wording and charts of "
    "reports, study files, archives, cluster runs or the R package.",
    "A pass does not show that a method or a margin suits your trial.",
]


class Subject(NamedTuple):
    """This names the report's one section."""

    name: str
    description: str | None = None


class ReportChapter(NamedTuple):
    title: str
    blocks: list[Block]


def _tone(passed: bool) -> Tone:
    return "consistent" if passed else "relevantly-different"


def _value(value: float | str | None) -> str:
    if value is None:
        return MISSING
    return value if isinstance(value, str) else f"{value:.10g}"


def _tolerance(expected: Expected) -> str:
    parts = []
    if expected.relative:
        parts.append(f"{expected.relative:g} relative")
    if expected.absolute:
        parts.append(f"{expected.absolute:g}")
    return " + ".join(parts) or "exact"


def _verdict(qualification: Qualification) -> str:
    return "Passed" if qualification.passed else "Failed"


def _summary(qualification: Qualification) -> str:
    total, cases = len(qualification.comparisons), len(qualification.runs)
    if qualification.passed:
        return f"All {total:,} comparisons, in {cases:,} cases, ran and agreed with their independent values."
    counts = Counter(comparison.status for comparison in qualification.comparisons)
    return (
        f"Of {total:,} comparisons, {counts['agrees']:,} agreed, {counts['differs']:,} differed and "
        f"{counts['not run']:,} did not run. Features without a comparison: {len(qualification.uncovered)}. "
        "Do not use this installation until the cause is known."
    )


def _problem(run: CaseRun) -> str:
    if run.error:
        return f"It failed with {run.error}"
    first, *others = [comparison for comparison in run.comparisons if comparison.status != "agrees"]
    obtained = "is missing from the result" if first.obtained is None else f"is {_value(first.obtained)}"
    more = f" Other comparisons that failed here: {len(others)}." if others else ""
    return f"“{first.expected.quantity}” {obtained}, but should be {_value(first.expected.value)}.{more}"


def _problems(qualification: Qualification) -> list[str]:
    problems = [f"{feature.kind} “{feature.name}” has no comparison." for feature in qualification.uncovered]
    for number, run in enumerate(qualification.runs, 1):
        if not run.passed:
            problems.append(f"Case {number}, {run.case.name}. {_problem(run)}")
    if len(problems) > MOST_PROBLEMS:
        return [*problems[:MOST_PROBLEMS], f"In all, there are {len(problems)} such problems."]
    return problems


def _facts(qualification: Qualification) -> Pairs:
    installation = qualification.installation
    return [
        ("subequiv", installation.version),
        ("Python", installation.python),
        ("Platform", installation.platform),
        ("Started", f"{qualification.started:%Y-%m-%d %H:%M:%S} UTC"),
        ("Took", f"{qualification.seconds:.0f} seconds"),
    ]


def _agreed(runs: list[CaseRun]) -> str:
    statuses = [comparison.status for run in runs for comparison in run.comparisons]
    return f"{statuses.count('agrees'):,} of {len(statuses):,}"


class NumberedRuns(NamedTuple):
    """The runs of one chapter, by their numbers in the whole report."""

    title: str
    runs: dict[int, CaseRun]

    @property
    def passed(self) -> bool:
        return all(run.passed for run in self.runs.values())

    @property
    def agreed(self) -> str:
        return _agreed(list(self.runs.values()))


def _by_chapter(qualification: Qualification) -> list[NumberedRuns]:
    numbered = enumerate(qualification.runs, 1)
    return [NumberedRuns(title, dict(runs)) for title, runs in groupby(numbered, lambda each: each[1].case.chapter)]


def terminal_text(qualification: Qualification) -> str:
    lines = textwrap.wrap(f"{_verdict(qualification).upper()}. {_summary(qualification)}", TERMINAL_WIDTH)
    for problem in _problems(qualification):
        lines += textwrap.wrap(problem, TERMINAL_WIDTH, initial_indent="- ", subsequent_indent="  ")
    lines += ["", f"{'Comparisons':<52}{'Agreed':>12}"]
    lines += [f"{chapter.title:<52}{chapter.agreed:>12}" for chapter in _by_chapter(qualification)]
    lines += ["", *(f"{label:<10}{value}" for label, value in _facts(qualification))]
    return "\n".join(map(printable, lines))


def _ranges(numbers: list[int]) -> str:
    """Write each run of consecutive numbers as its first and its last."""
    spans: list[list[int]] = []
    for number in numbers:
        if spans and spans[-1][-1] == number - 1:
            spans[-1].append(number)
        else:
            spans.append([number])
    return ", ".join(str(span[0]) if len(span) == 1 else f"{span[0]}–{span[-1]}" for span in spans)


def _outcome_column(passed: str = "passed") -> SheetColumn:
    """The column shows a record's `outcome`, in the colour of a pass if that is the given word."""
    return SheetColumn(
        "Outcome",
        lambda record: record["outcome"].capitalize(),
        numeric=False,
        tone=lambda record: _tone(record["outcome"] == passed),
    )


def _text_column(header: str, key: str, numeric: bool = False) -> SheetColumn:
    return SheetColumn(header, lambda record: record[key], numeric=numeric)


def _answer(qualification: Qualification) -> AnswerBlock:
    return AnswerBlock(
        question="Does this installation give the values that R, SAS, the paper and hand calculations give?",
        verdict=_verdict(qualification),
        text=_summary(qualification),
        facts=_facts(qualification),
        note=METHOD,
        tone=_tone(qualification.passed),
    )


def _overview(qualification: Qualification, composer: Composer) -> Block:
    records = [
        {
            "chapter": chapter.title,
            "cases": _ranges(list(chapter.runs)),
            "agreed": chapter.agreed,
            "outcome": "passed" if chapter.passed else "failed",
        }
        for chapter in _by_chapter(qualification)
    ]
    columns = [
        _text_column("Chapter", "chapter"),
        _text_column("Cases", "cases"),
        _text_column("Comparisons that agreed", "agreed", numeric=True),
        _outcome_column(),
    ]
    return composer.tabulation("overview", "The comparisons at a glance", Sheet(records, columns))


def _feature_record(feature: Feature, qualification: Qualification) -> Record:
    places = qualification.coverage[feature]
    runs = [qualification.runs[place] for place in places]
    outcome = "passed" if all(run.passed for run in runs) else "failed"
    return {
        "kind": feature.kind,
        "feature": feature.name,
        "sources": ", ".join(dict.fromkeys(run.case.origin for run in runs)),
        "cases": _ranges([place + 1 for place in places]),
        "outcome": outcome if runs else "no comparison",
    }


def _coverage(qualification: Qualification, composer: Composer) -> Block:
    records = [_feature_record(feature, qualification) for feature in qualification.coverage]
    columns = [
        _text_column("Kind", "kind"),
        _text_column("Feature", "feature"),
        _text_column("Compared with", "sources"),
        _text_column("Cases", "cases"),
        _outcome_column(),
    ]
    return composer.tabulation(
        "coverage",
        "Each feature, and the cases that compare it",
        Sheet(records, columns, grouped=1),
        "The estimands, hypotheses, methods and file formats are all that this version has.",
        "No file format needs an optional extra. A reader whose library is missing fails its case.",
    )


def _comparison_record(number: int, run: CaseRun, comparison: ComparedValue) -> Record:
    return {
        "case": number,
        "name": run.case.name,
        "source": run.case.source,
        "quantity": comparison.expected.quantity,
        "expected": comparison.expected.value,
        "obtained": comparison.obtained,
        "tolerance": _tolerance(comparison.expected),
        "outcome": comparison.status,
    }


def _case(number: int, run: CaseRun, composer: Composer) -> Fold:
    blocks: list[Block] = [Paragraph(run.case.source, lead="Source."), Paragraph(run.case.call_text, "command")]
    if run.error:
        blocks.append(Bullets([_problem(run)], "warnings"))
    records = [_comparison_record(number, run, comparison) for comparison in run.comparisons]
    columns = [
        _text_column("Quantity", "quantity"),
        SheetColumn("Expected", lambda record: _value(record["expected"])),
        SheetColumn("Obtained", lambda record: _value(record["obtained"])),
        _text_column("Tolerance", "tolerance", numeric=True),
        _outcome_column("agrees"),
    ]
    if records:
        blocks.append(composer.tabulation(f"case-{number}", f"Case {number}", Sheet(records, columns)))
    return Fold(
        title=f"Case {number}. {run.case.name}",
        blocks=blocks,
        verdict="Passed" if run.passed else "Failed",
        tone=_tone(run.passed),
        starts_open=not run.passed,
    )


def _limits(qualification: Qualification) -> list[Block]:
    flags = options_never_set([run.case for run in qualification.runs])
    return [Bullets([*LIMITS, f"No case sets these options of an analysis: {', '.join(flags)}."])]


def _data(qualification: Qualification) -> list[Block]:
    names = dict.fromkeys(name for run in qualification.runs for name in run.case.inputs.values())
    tables = [(name, about_table(name)) for name in names if not is_file(name)]
    made_with = (
        f"R's values were computed with {stored_by_r()['made_with']}. The scripts, the values and the sample files are "
        "in the installed package, in the folder subequiv/qualification/reference."
    )
    return [Paragraph(made_with), Definitions([*tables, ("adtte files", ABOUT_FILES)])]


def _software(qualification: Qualification) -> list[Block]:
    installation = qualification.installation
    libraries = ", ".join(library.replace("==", " ") for library in installation.libraries)
    checksum = ("Checksum of subequiv's files (SHA-256)", installation.code_digest)
    return [Definitions([*_facts(qualification), checksum]), Paragraph(f"{libraries}.", lead="Libraries.")]


def _chapters(qualification: Qualification, composer: Composer) -> list[ReportChapter]:
    """The first chapter is the answer."""
    opening: list[Block] = [_answer(qualification)]
    if not qualification.passed:
        opening.append(Bullets(_problems(qualification), "warnings"))
    chapters = [
        ReportChapter("Result", [*opening, _overview(qualification, composer)]),
        ReportChapter("What this does not show", _limits(qualification)),
        ReportChapter("Coverage", [_coverage(qualification, composer)]),
        ReportChapter("The installation", _software(qualification)),
        ReportChapter("Reference values and data", _data(qualification)),
    ]
    for chapter in _by_chapter(qualification):
        chapters.append(ReportChapter(chapter.title, [_case(*each, composer) for each in chapter.runs.items()]))
    return chapters


def _write_word(chapters: list[ReportChapter], path: Path) -> None:
    from subequiv.report.word.outline import DocumentPart
    from subequiv.report.word.writer import WordWriter

    writer = WordWriter(f"subequiv: {TITLE}")
    for chapter in chapters:
        writer.add_part(DocumentPart(chapter.title, chapter.blocks))
    write_file(path, writer.finish())


def write_qualification(qualification: Qualification, path: Path) -> None:
    """Write one file, for Word or as a page, as its suffix says."""
    composer = Composer("Installation", Subject(f"subequiv {qualification.installation.version}"))
    every_comparison = [
        _comparison_record(number, run, comparison)
        for number, run in enumerate(qualification.runs, 1)
        for comparison in run.comparisons
    ]
    composer.table("comparisons", "All comparisons", every_comparison)
    opening, *others = chapters = _chapters(qualification, composer)
    if path.suffix.lower() == ".docx":
        _write_word(chapters, path)
        return
    blocks = list(opening.blocks)
    for chapter in others:
        blocks += composer.chapter(chapter.title, chapter.blocks)
    write_page([composer.section_of(blocks, _summary(qualification))], path, title=TITLE)
