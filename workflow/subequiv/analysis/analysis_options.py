"""The options of an analysis, grouped by the stage that they affect."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from subequiv.errors import InputError
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.registry import ESTIMANDS, ModelOptions, Name
from subequiv.hypotheses.claim_options import ClaimOptions
from subequiv.hypotheses.registry import HYPOTHESES, HypothesisName
from subequiv.support.margins import Positive
from subequiv.support.options import Help, Options, Pairs, Texts, as_list
from subequiv.support.terminal_text import listed
from subequiv.support.validation import as_flag
from subequiv.trials.data_options import DataOptions

if TYPE_CHECKING:
    from subequiv.estimands.estimand import Estimand


def _as_assignments(value: Any) -> Any:
    """{LEVEL: P} and {VARIABLE: {LEVEL: P}} mean the same as LEVEL=P and VARIABLE:LEVEL=P."""
    if not isinstance(value, Mapping):
        return value
    return [
        text
        for key, share in value.items()
        for text in (
            [f"{key}:{inner}" for inner in _as_assignments(share)] if isinstance(share, Mapping) else [f"{key}={share}"]
        )
    ]


class PrevalenceOptions(Options):
    prevalence: Annotated[
        Texts,
        BeforeValidator(_as_assignments),
        Help(
            "Prevalence",
            "LEVEL=P",
            "A level's known share of the population, in place of its share of the trial. With several variables, "
            "write COL:LEVEL=P.",
        ),
    ] = ()
    target_method: Annotated[
        Literal["outcome-model", "ipsw"],
        Help(
            "Prevalence",
            "NAME",
            "How the levels' shares in --target are estimated: outcome-model (a model of the level, given the "
            "covariates) or ipsw (inverse probability of sampling weights).",
        ),
    ] = "outcome-model"


class TestOptions(ClaimOptions):
    hypothesis: Annotated[
        HypothesisName,
        Help(
            "Tests",
            "NAME",
            "The claim that decides the verdict: between (any two levels differ by less than the margin), subgroup "
            "(the level in --level is within the margin of the whole population), joint (every level is), ratio "
            "(levels differ by less than a share of one level's effect), no-worse (no level is worse than the "
            "population by the margin) or retention (each level keeps the share --retain of the overall benefit).",
        ),
    ] = "between"

    estimand: Name = "hr"
    """The classes that build on this one give it a flag."""

    @model_validator(mode="before")
    @classmethod
    def _only_method(cls, values: Any) -> Any:
        """A hypothesis with a single method needs no --method."""
        name = values.get("hypothesis") if isinstance(values, dict) else None
        if not isinstance(name, str) or name not in HYPOTHESES or values.get("method", "folded") != "folded":
            return values
        methods = HYPOTHESES[name].methods
        return values | {"method": methods[0]} if len(methods) == 1 else values

    @property
    def needs_margin(self) -> bool:
        """Without a margin, an analysis gives its bounds and signals, and no verdict."""
        return False

    @property
    def side_of_benefit(self) -> int | None:
        lower_is_better = ESTIMANDS[self.estimand].lower_is_better
        if self.benefit or lower_is_better is None:
            return super().side_of_benefit
        return -1 if lower_is_better else 1

    @property
    def no_benefit(self) -> float:
        if self.non_inferiority is not None and ESTIMANDS[self.estimand].ratio:
            return math.log(self.non_inferiority)
        return super().no_benefit

    @model_validator(mode="after")
    def _limit_on_side_of_harm(self) -> Self:
        if self.non_inferiority is None:
            return self
        estimand, side = ESTIMANDS[self.estimand], self.side_of_benefit
        if side is None:
            raise InputError(
                "--non-inferiority needs the side of benefit: add --benefit lower or --benefit higher",
                options=("non_inferiority", "benefit"),
            )
        if estimand.ratio and self.non_inferiority <= 0:
            raise InputError(
                f"give --non-inferiority as the {estimand.effect} itself, such as 1.3, not as its log",
                options=("non_inferiority",),
            )
        if side * self.no_benefit >= 0:
            better, beyond = ("lower", "above") if side < 0 else ("higher", "below")
            raise InputError(
                f"a {better} {estimand.effect} is the benefit here, so --non-inferiority must lie {beyond} "
                f"{1 if estimand.ratio else 0}; correct it, or give the other side to --benefit",
                options=("non_inferiority", "benefit"),
            )
        if fault := estimand.margin_fault(abs(self.no_benefit), FitOptions()):
            raise InputError(
                f"for --estimand {estimand.name}, the size of --non-inferiority must be {fault}",
                options=("estimand", "non_inferiority"),
            )
        return self

    @model_validator(mode="after")
    def _complete_claims(self) -> Self:
        if self.level and not HYPOTHESES[self.hypothesis].takes_level:
            takers = listed((name for name, each in HYPOTHESES.items() if each.takes_level), "or")
            raise InputError(
                f"--hypothesis {takers} and --level go together: name the level that decides the verdict",
                options=("hypothesis", "level"),
            )
        for hypothesis in HYPOTHESES.values():
            hypothesis.check_options(self)
        methods = HYPOTHESES[self.hypothesis].methods
        if self.method not in methods:
            raise InputError(
                f"--hypothesis {self.hypothesis} has no {self.method} test; leave --method out",
                options=("hypothesis", "method"),
            )
        return self


class DisplayOptions(Options):
    """They change no test."""

    post_hoc: Annotated[Texts, Help("Subgroups", "COL", "Mark this variable as not prespecified.")] = ()
    shrink: Annotated[
        Positive | None,
        Help("Subgroups", "SCALE", "Also show shrunken effects, for this prior scale of their SD, such as 0.25."),
    ] = None
    rationale: Annotated[
        Pairs, Help("Subgroups", "COL=TEXT", "Your own sentence on whether a difference by this variable is plausible.")
    ] = ()


def check_scale(estimand: "Estimand", options: TestOptions) -> None:
    if not estimand.ratio and (options.margin_hr or options.margin_ratio):
        raise InputError(
            f"--estimand {estimand.name} is a difference: give --margin, not --margin-hr or --margin-ratio",
            options=("estimand", "margin", "margin_hr", "margin_ratio"),
        )


class AnalysisOptions(DataOptions, ModelOptions, PrevalenceOptions, TestOptions, DisplayOptions):
    @model_validator(mode="before")
    @classmethod
    def _implied(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        if (values.get("cluster") or values.get("weights")) and values.get("variance", "model") == "model":
            values = values | {"variance": "robust"}
        levels = [text.partition(":") for text in as_list(values.get("level")) if isinstance(text, str)]
        if levels and all(colon for _, colon, _ in levels) and not any(as_list(values.get("subgroup"))):
            values = values | {"subgroup": list(dict.fromkeys(variable for variable, _, _ in levels))}
        return values

    @model_validator(mode="after")
    def _whole_modifier(self) -> Self:
        if self.modifier is None:
            if self.range is not None or self.knots != type(self).model_fields["knots"].default:
                raise InputError(
                    "--range and --knots belong to --modifier, the continuous variable; name it, or remove them",
                    options=("range", "knots", "modifier"),
                )
            if not self.subgroup:
                raise InputError(
                    "name at least one variable, with --subgroup or --modifier", options=("subgroup", "modifier")
                )
            return self
        if self.range is None or self.range[0] >= self.range[1]:
            raise InputError(
                "--modifier needs --range LOW,HIGH with LOW below HIGH: the values that the claim is about",
                options=("modifier", "range"),
            )
        hypothesis = HYPOTHESES[self.hypothesis]
        if not hypothesis.for_modifier or self.method == "calibrated" or self.reference or self.periods:
            possible = listed((name for name, each in HYPOTHESES.items() if each.for_modifier), "or")
            raise InputError(
                f"--modifier needs --hypothesis {possible}, and --method folded or tost, over the whole follow-up; "
                "choose those, and remove any --reference or --periods",
                options=("modifier", "hypothesis", "method", "reference", "periods"),
            )
        if (self.prevalence or self.target_covariate) and (hypothesis.against_population or not self.subgroup):
            raise InputError(
                "--modifier is compared with the trial's own patients, so it takes no other population; remove "
                "--prevalence and --target-covariate",
                options=("modifier", "prevalence", "target_covariate"),
            )
        return self

    @model_validator(mode="after")
    def _compatible(self) -> Self:
        if len(self.subgroup) > 1 and self.reference is not None:
            raise InputError(
                "--reference names a level of one variable; analyse that variable on its own",
                options=("reference", "subgroup"),
            )
        over_time = self.periods or ESTIMANDS[self.estimand].over_time
        if over_time and not HYPOTHESES[self.hypothesis].for_slices and not self.reference:
            raise InputError(
                f"--hypothesis {self.hypothesis} needs one effect for each level, so it cannot go with --periods or "
                "a whole survival curve",
                options=("hypothesis", "periods", "estimand"),
            )
        if over_time and (self.method == "calibrated" or self.reference):
            raise InputError(
                "a claim about every period or time has no calibrated test and no ratio hypothesis; choose another "
                "--method, or remove --reference",
                options=("periods", "estimand", "method", "reference"),
            )
        return self

    @model_validator(mode="after")
    def _can_be_combined(self) -> Self:
        stacking = [name for name in ("imputation", "by_trial") if getattr(self, name) is not None]
        curves = {"modifier": self.modifier, "periods": self.periods, "estimand": ESTIMANDS[self.estimand].over_time}
        for name, is_given in curves.items():
            if stacking and is_given:
                other = f"--estimand {self.estimand}" if name == "estimand" else as_flag((name,))
                raise InputError(
                    f"{as_flag((stacking[0],))} combines one effect for each level, so it cannot go with {other}",
                    options=(stacking[0], name),
                )
        return self

    @model_validator(mode="after")
    def _fit_for_estimand(self) -> Self:
        estimand = ESTIMANDS[self.estimand]
        chosen = f"--estimand {estimand.name}"
        for name, field in type(self).model_fields.items():
            takers = [each.name for each in ESTIMANDS.values() if name in each.takes]
            implied = name == "variance" and (self.cluster or self.weights)
            if takers and estimand.name not in takers and not implied and getattr(self, name) != field.default:
                raise InputError(
                    f"{as_flag((name,))} belongs to --estimand {listed(takers, 'or')}, while {chosen} comes from "
                    f"{estimand.source}: remove it, or choose another estimand",
                    options=(name, "estimand"),
                )
        if estimand.outcome != "time" and (self.time or self.event or self.censor or self.start_date or self.end_date):
            raise InputError(
                f"{chosen} takes --response in place of a time and an event; remove those",
                options=("estimand", "response", "time", "event", "censor", "start_date", "end_date"),
            )
        for name in estimand.needs:
            if not getattr(self, name):
                raise InputError(f"{chosen} needs {as_flag((name,))}; please add it", options=("estimand", name))
        check_scale(estimand, self)
        if self.given_margin is not None and (fault := estimand.margin_fault(self.given_margin, self)):
            raise InputError(f"for {chosen}, --margin must be {fault}", options=("estimand", "margin"))
        return self

    def check_target(self, given: bool) -> None:
        if given and self.prevalence:
            raise InputError("Give either --prevalence or --target, not both.", options=("prevalence", "target"))
        if given and self.by_trial is not None:
            raise InputError(
                "--by-trial cannot go with --target; give the target's shares with --prevalence instead.",
                options=("by_trial", "target", "prevalence"),
            )
        if given and not self.target_covariate:
            raise InputError(
                "--target needs at least one --target-covariate that both files hold.",
                options=("target", "target_covariate"),
            )
        if not given and (self.target_covariate or self.target_method != "outcome-model"):
            raise InputError(
                "--target-covariate and --target-method need --target, the target sample's file.",
                options=("target_covariate", "target_method", "target"),
            )
