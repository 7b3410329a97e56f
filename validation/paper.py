"""After `make paper`: write the compact reproduction in reports/paper, and fail if it is far from the paper."""

import shutil
import sys
from pathlib import Path

import pandas as pd

from subequiv.analysis.results import Analysis
from subequiv.report.wording.words import CLOSE
from subequiv.study.definition.study import Study, load_study
from subequiv.study.stages.simulations import Simulation, Tallies, comparison_frame, summary_frame
from subequiv.study.stages.stage import read_record
from subequiv.support.files import write_file
from subequiv.support.frames import write_frame

OUTPUT = Path("reports/paper")
LARGEST_MEAN_DIFFERENCE = 0.006
FEWEST_CLOSE = 410


def comparison(study: Study, name: str) -> pd.DataFrame:
    simulation = Simulation.of(study, name)
    tallies = read_record(Tallies, Path("results/simulations", name, "tallies.json"))
    published = study.path(study.settings.simulations[name].published or "")
    return comparison_frame(simulation, summary_frame(simulation, tallies), published)


def layout(rates: pd.DataFrame) -> str:
    """Rows and columns as in the paper."""
    ours = rates.rate.map("{:.3f}".format)
    text = rates.assign(cell=ours.where(rates.z.abs() <= CLOSE, "**" + ours + "**"))
    cells: dict[tuple[float, float], dict[str, str]] = {}
    for (censoring, ratio, patients, share), pair in text.groupby(
        ["censoring", "hr_ratio", "patients", "prevalence"], sort=False
    ):
        folded, tost = (pair[pair.method == method].iloc[0] for method in ("folded", "tost"))
        cells.setdefault((censoring, ratio), {})[f"n = {patients}, p = {share}"] = (
            f"{folded.cell} ({tost.cell})<br>*{folded.published:.3f} ({tost.published:.3f})*"
        )
    header = ["Censoring", "Ratio", *next(iter(cells.values()))]
    rows = [[f"{censoring:.0%}", f"{ratio:g}", *row.values()] for (censoring, ratio), row in cells.items()]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def main() -> int:
    study = load_study(Path("config/paper.yaml"))
    tables = {name: comparison(study, name) for name in study.scenarios}
    both = pd.concat(tables, names=["table"]).reset_index(0)
    mean, close = both.difference.abs().mean(), int((both.z.abs() <= CLOSE).sum())
    headline = (
        f"Our {len(both)} rates differ from the published ones by {mean:.4f} on average, and {close} lie within "
        f"{CLOSE} standard errors of the difference."
    )
    parts = [
        "# The paper's study, reproduced",
        "Written by `validation/paper.py` from the results of `make paper`, whose report has all six tests.",
        headline,
        "Each cell has our rates for the folded test (and TOST), with the published ones below in italics. Ours are "
        f"bold beyond {CLOSE} standard errors. A ratio of 2 is the null boundary. The Monte Carlo error is at most "
        "0.0071; [comparison.csv](comparison.csv) has it for each rate. [Validation](../../docs/validation.md"
        "#the-papers-tables) discusses the differences.",
    ]
    OUTPUT.mkdir(exist_ok=True)
    for name, rates in tables.items():
        chart = shutil.copyfile(Path("reports/simulations", name, "against-published.svg"), OUTPUT / f"{name}.svg")
        parts += [f"## Table {name[-1]}", layout(rates), f"![Ours against the published rates]({chart.name})"]
    cantos = read_record(Analysis, Path("results/trials/cantos/analysis.json"))
    parts += ["## The case study", f"{study.settings.trials['cantos'].description}", f"```text\n{cantos}\n```"]
    write_file(OUTPUT / "README.md", "\n\n".join(parts) + "\n")
    write_frame(both.drop(columns="level").round(5), OUTPUT / "comparison.csv")
    print(headline)
    return int(mean > LARGEST_MEAN_DIFFERENCE or close < FEWEST_CLOSE)


if __name__ == "__main__":
    sys.exit(main())
