"""The cumulative incidence of an event that others compete with."""

from dataclasses import dataclass

import numpy as np

from subequiv.models.kaplan_meier import KaplanMeier, Summary
from subequiv.support.arrays import Booleans, Floats


@dataclass(frozen=True)
class AalenJohansen:
    event_free: KaplanMeier
    """This curve counts any kind of event."""
    hazard: Floats
    """This is the hazard of the event itself, at that curve's times."""
    incidence: Floats

    @classmethod
    def of(cls, time: Floats, event: Booleans, competing: Booleans, entry: Floats | None = None) -> "AalenJohansen":
        curve = KaplanMeier.of(time, event | competing, entry)
        hazard = np.bincount(np.searchsorted(curve.times, time[event]), minlength=len(curve.times)) / curve.at_risk
        return cls(curve, hazard, np.cumsum(curve.at(curve.times, just_before=True) * hazard))

    def at(self, time: Floats) -> Floats:
        return np.append(0, self.incidence)[np.searchsorted(self.event_free.times, time, "right")]


def incidence_at(time: Floats, event: Booleans, competing: Booleans, horizon: float) -> Summary:
    """A patient's influence has a part through the event's own hazard, and one through staying free of any."""
    event, competing = event & (time <= horizon), competing & (time <= horizon)
    fit = AalenJohansen.of(time, event, competing)
    curve, value = fit.event_free, float(fit.at(np.array(horizon)))
    own = curve.at(curve.times, just_before=True) / curve.at_risk
    later = (value - fit.incidence) / np.maximum(curve.at_risk - curve.events, 1)
    passed = np.searchsorted(curve.times, time, "right")
    expected = np.append(0, np.cumsum(own * fit.hazard - later * curve.events / curve.at_risk))[passed]
    influence = event * np.append(0, own)[passed] - (event | competing) * np.append(0, later)[passed] - expected
    variance = float(influence @ influence)
    return Summary(value, variance if variance > 1e-24 else 0.0, influence)
