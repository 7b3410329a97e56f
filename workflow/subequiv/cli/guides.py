"""What each command's help opens with: examples to paste, and the names of the few options that most users need.

A command stands on one line and uses only double quotes, so that it can be pasted into any shell, on Windows too.
"""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Example:
    """An example says what it is for, and may show files that its commands read, by their names."""

    purpose: str
    commands: list[str]
    files: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class CommandGuide:
    """The examples run in order in one folder. `remarks` are paragraphs that follow the main options."""

    examples: list[Example]
    main_options: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


_WRITE_GBSG2 = "subequiv example gbsg2 --output gbsg2.csv"
_ANALYZE_GBSG2 = "subequiv analyze gbsg2.csv --time time --event cens --treatment horTh --control no"
_FIRST_STUDY = ["subequiv init study", "subequiv run study/study.yaml --directory study"]
_ARCHIVE = "subequiv archive study --output study.zip"
_SCHEDULE = "--time-unit months --median 18 --accrual 24 --study-end 42"
_MAIN_OF_PLANS = ["--treatment-hr", "--time-unit", "--median", "--accrual", "--study-end", "--margin-hr", "--power"]
_OF_PLANS = (
    "Levels are numbered from 0, so two levels are subgroup 0 and subgroup 1. Their true effects are equal unless you "
    "state otherwise. What you leave out is as in the paper's example trial; the answer lists every assumption."
)
_FOREST = """\
variable,level,hr,lower,upper,patients
Sex,Men,0.78,0.66,0.92,4100
Sex,Women,0.90,0.63,1.29,1400
"""

OPENING = CommandGuide(
    [
        Example(
            "Write an example trial, see its columns, and look at one subgroup variable",
            [_WRITE_GBSG2, "subequiv inspect gbsg2.csv", f"{_ANALYZE_GBSG2} --subgroup menostat"],
        ),
        Example("Every command has examples of its own", ["subequiv analyze --help"]),
    ]
)

GUIDES = {
    "analyze": CommandGuide(
        [
            Example(
                "Look without a margin: how far apart may the levels' effects be?",
                [_WRITE_GBSG2, f"{_ANALYZE_GBSG2} --subgroup menostat"],
            ),
            Example(
                "Get a verdict for two variables, at a margin that was fixed in advance, and write a report",
                [f'{_ANALYZE_GBSG2} --subgroup menostat --subgroup "age>=60" --margin-hr 2 --report gbsg2.html'],
            ),
        ],
        [
            *("--treatment", "--control", "--subgroup", "--time", "--event", "--where", "--join"),
            *("--response", "--estimand", "--margin-hr", "--report"),
        ],
        ["For a file of your own, `subequiv inspect FILE` lists the columns and proposes a command."],
    ),
    "test": CommandGuide(
        [
            Example(
                "Look at two levels without a margin, from each one's hazard ratio and 95% interval",
                ["subequiv test --hr0 0.78 0.66 0.92 --hr1 0.90 0.63 1.29"],
            ),
            Example(
                "Get a verdict for each variable of a table, at a margin that was fixed in advance",
                ["subequiv test --table forest.csv --margin-hr 1.7 --report forest.html"],
                {"forest.csv": _FOREST},
            ),
        ],
        ["--table", "--covariance", "--hr0", "--hr1", "--margin-hr", "--report"],
        [
            "--table reads the plain layout above, or a forest plot as a journal prints it. Names may stand in two "
            "columns, or in one: levels under a heading row, or as 'Sex: Men'. An interval may share the estimate's "
            "cell, as in 0.78 (0.66-0.92), or have one or two columns. Patients may be given as N or as events/N.",
            "For a model's estimates, a column `se` replaces the interval: beside `estimate` for a difference (with "
            "--estimand), or beside `log_estimate` for a ratio. A column `df` gives degrees of freedom, and a column "
            "`trial` tells several trials apart. `subequiv inspect FILE` shows how a table is read.",
        ],
    ),
    "inspect": CommandGuide(
        [
            Example("See what a file holds, and get a command for it", [_WRITE_GBSG2, "subequiv inspect gbsg2.csv"]),
            Example("Also draft a study file for it", ["subequiv inspect gbsg2.csv --study draft.yaml"]),
        ],
        ["--study", "--sheet"],
    ),
    "power": CommandGuide(
        [
            Example(
                "The power to show that two levels' hazard ratios differ by less than a factor of 1.6",
                [f"subequiv power --patients 1500 --prevalence 0.3 --treatment-hr 0.75 {_SCHEDULE} --margin-hr 1.6"],
            ),
            Example(
                "The power to show that each of three levels keeps over half of the overall benefit",
                [
                    "subequiv power --patients 3000 --shares 0.5,0.3,0.2 --treatment-hr 0.64 --hypothesis retention "
                    "--retain 0.5"
                ],
            ),
        ],
        ["--patients", "--prevalence", "--shares", *_MAIN_OF_PLANS],
        [_OF_PLANS],
    ),
    "sample-size": CommandGuide(
        [
            Example(
                "The size that gives 90% power to show that two levels differ by less than a factor of 1.6",
                [f"subequiv sample-size --power 0.9 --prevalence 0.3 --treatment-hr 0.75 {_SCHEDULE} --margin-hr 1.6"],
            ),
            Example(
                "The size that shows that each of three levels keeps over half of the overall benefit",
                ["subequiv sample-size --shares 0.5,0.3,0.2 --treatment-hr 0.64 --hypothesis retention --retain 0.5"],
            ),
        ],
        ["--prevalence", "--shares", *_MAIN_OF_PLANS],
        [_OF_PLANS],
    ),
    "share": CommandGuide(
        [
            Example(
                "The share of 3,000 patients that a region needs, where 10% are planned for it",
                [f"subequiv share --patients 3000 --prevalence 0.1 --treatment-hr 0.75 {_SCHEDULE} --margin-hr 1.6"],
            ),
            Example(
                "The same for the last of three regions",
                ["subequiv share --patients 3000 --shares 0.5,0.4,0.1 --region 2 --treatment-hr 0.75 --margin-hr 1.6"],
            ),
        ],
        ["--patients", "--prevalence", "--shares", "--region", *_MAIN_OF_PLANS],
        [_OF_PLANS],
    ),
    "init": CommandGuide([Example("Write study/study.yaml, and run it as it is", _FIRST_STUDY)]),
    "run": CommandGuide(
        [
            Example("Run the starter study, with its results and reports in the folder study", _FIRST_STUDY),
            Example(
                "After a change, see what would be computed again",
                ["subequiv run study/study.yaml --directory study --dry-run"],
            ),
        ],
        ["--directory", "--cores"],
        ["Options that are not listed here, such as --dry-run or --jobs, are passed on to Snakemake."],
    ),
    "example": CommandGuide(
        [
            Example("Write the German Breast Cancer Study Group's second trial", [_WRITE_GBSG2]),
            Example("Write the HIV trial ACTG 175, with labels", ["subequiv example actg175 --output actg175.sav"]),
        ],
        ["--output"],
    ),
    "export": CommandGuide(
        [
            Example(
                "Write the first trial of one scenario of the starter study's simulation, which is named power",
                [
                    _FIRST_STUDY[0],
                    "subequiv export study/study.yaml power --scenario patients=800 --scenario hr_ratio=1.5 "
                    "--output trial.csv",
                ],
            )
        ],
        ["--output", "--scenario", "--replicate"],
    ),
    "archive": CommandGuide([Example("Run the starter study, and pack it", [*_FIRST_STUDY, _ARCHIVE])], ["--output"]),
    "verify": CommandGuide(
        [
            Example("Make an archive, and check its files", [*_FIRST_STUDY, _ARCHIVE, "subequiv verify study.zip"]),
            Example("Also compute its results again, and compare", ["subequiv verify study.zip --rerun"]),
        ],
        ["--rerun"],
    ),
    "qualify": CommandGuide(
        [Example("Check this installation, and keep the record", ["subequiv qualify --report qualification.docx"])],
        ["--report"],
        ["It needs no network. The exit status is 0 if every comparison ran and agreed, and 1 otherwise."],
    ),
}
