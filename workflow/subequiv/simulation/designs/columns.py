"""The names and codes in the columns of a simulated trial, which the options of its analysis refer to."""

COVARIATE = "covariate"
COVARIATE_HALVES = f"{COVARIATE}>=0"
"""This grouping gives two strata, and is spelt as `analyze` takes it."""
SUBGROUP = "subgroup"
MODIFIER = "modifier"
TOP = 100.0
"""The modifier runs from 0 to this value."""
COMPETING = 2
"""The column of events has this code for a competing one."""
