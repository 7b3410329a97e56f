"""Small files that stack trials or imputed copies."""

import numpy as np
import pandas as pd

MEANS = {"treatment": "arm", "control": "A", "response": "y", "estimand": "mean-difference", "subgroup": "sex"}
TIMES = {"treatment": "arm", "control": "A", "time": "time", "event": "event", "subgroup": "sex"}


def patients(count, seed=0, interaction=0.0, share=0.5, treated=0.5):
    """One trial with a measurement and a time to an event. The interaction is that of men against women."""
    random = np.random.default_rng(seed)
    arm, male = random.random(count) < treated, random.random(count) < share
    effect = arm * (-0.5 + interaction * male)
    time = random.exponential(np.exp(-effect))
    return pd.DataFrame(
        {
            "USUBJID": [f"{seed}-{number}" for number in range(count)],
            "arm": np.where(arm, "B", "A"),
            "sex": np.where(male, "M", "F"),
            "region": random.choice(["East", "North", "West"], count),
            "y": effect + random.normal(size=count),
            "time": np.minimum(time, 2),
            "event": (time < 2).astype(int),
        }
    )


def trials(**frames):
    return pd.concat([frame.assign(trial=name) for name, frame in frames.items()], ignore_index=True)


def copies(frame, count=4, column="_Imputation_", first=1):
    """Each copy has its own values of y for every fifth patient."""
    random, imputed = np.random.default_rng(1), np.arange(len(frame)) % 5 == 0
    each = [
        frame.assign(y=frame["y"] + imputed * random.normal(size=len(frame)), **{column: first + copy})
        for copy in range(count)
    ]
    return pd.concat(each, ignore_index=True)


def kinds(result):
    own = [finding for subgroup in result.subgroups for finding in subgroup.findings]
    return {finding.kind: finding.facts for finding in [*result.findings, *(result.reading or result).findings, *own]}


def checks(result):
    return {check.kind: check for check in result.subgroups[0].checks}
