"""The compiled functions for any design that Python calls. Each is compiled when first used, and kept on disk."""

from collections.abc import Callable

from subequiv.simulation.drawing.generator import Settings
from subequiv.simulation.drawing.level_generator import Cohorts, LevelTables, draw_cohorts
from subequiv.simulation.drawing.stream import Words
from subequiv.simulation.fitting.compiling import code_checksum, kept_on_disk
from subequiv.simulation.fitting.level_cox import cox_fits
from subequiv.simulation.fitting.level_curves import curve_fits
from subequiv.simulation.fitting.level_results import Results
from subequiv.support.arrays import Floats


def _compile(checksum: int) -> list[Callable[..., None]]:
    def draw(stream: Words, settings: Settings, levels: LevelTables, cohorts: Cohorts) -> None:
        _ = checksum
        draw_cohorts(stream, settings, levels, cohorts)

    def cox(cohorts: Cohorts, min_events: int, stratified: bool, critical: Floats, out: Results, first: int) -> None:
        _ = checksum
        cox_fits(cohorts, min_events, stratified, critical, out, first)

    def curves(cohorts: Cohorts, min_events: int, horizon: float, area: bool, out: Results, first: int) -> None:
        _ = checksum
        curve_fits(cohorts, min_events, horizon, area, out, first)

    return [kept_on_disk(draw), kept_on_disk(cox), kept_on_disk(curves)]


draw, cox, curves = _compile(code_checksum())
