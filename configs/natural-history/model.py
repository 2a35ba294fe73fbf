"""A cancer that grows from a precursor, in a cohort followed from age 30. Every input is made up.

Nobody can observe the rates between its hidden states, so they are calibrated. The model then asks
whether to screen at 55, 65 and 75. It takes a millisecond, and stands for one that takes minutes.
"""

import math
from dataclasses import dataclass, field

Parameters = dict[str, float]
AGES = range(30, 95)
SCREENING_AGES = (55, 65, 75)
HIDDEN = ("healthy", "precursor", "early", "late")
STAGES = ("early", "late")
CURE_RATE = 0.2


@dataclass
class Cohort:
    # The share of the cohort in each state.
    hidden: dict[str, float] = field(default_factory=lambda: dict.fromkeys(HIDDEN, 0.0) | {"healthy": 1.0})
    treated: dict[str, float] = field(default_factory=lambda: dict.fromkeys(STAGES, 0.0))
    cured: float = 0.0

    def diagnose(self, stage: str, share: float, p: Parameters) -> float:
        """Starts treatment for a share of the cohort, and returns what that costs."""
        self.hidden[stage] -= share
        self.treated[stage] += share
        return share * p[f"cost_{stage}"]

    def screen(self, p: Parameters) -> float:
        """Removes the precursors and finds the cancers that a test sees. Returns the cost."""
        removed = self.hidden["precursor"] * p["sensitivity"]
        self.hidden["precursor"] -= removed
        self.hidden["healthy"] += removed
        tests = sum(self.hidden.values()) * p["cost_test"]
        return tests + sum(self.diagnose(stage, self.hidden[stage] * p["sensitivity"], p) for stage in STAGES)

    def progress(self, age: int, p: Parameters) -> None:
        onset = p["onset_rate"] * (age / 60) ** p["onset_power"]
        for source, target, rate in (
            ("early", "late", p["spread_rate"]),
            ("precursor", "early", p["malignancy_rate"]),
            ("healthy", "precursor", onset),
        ):
            moved = self.hidden[source] * -math.expm1(-rate)
            self.hidden[source] -= moved
            self.hidden[target] += moved

    def survive(self, age: int, p: Parameters) -> None:
        for stage in STAGES:
            leaving = p[f"death_{stage}"] + CURE_RATE
            left = self.treated[stage] * -math.expm1(-leaving)
            self.treated[stage] -= left
            self.cured += left * CURE_RATE / leaving
        spared = math.exp(-0.00003 * math.exp(0.092 * age))
        self.hidden = {state: share * spared for state, share in self.hidden.items()}
        self.treated = {stage: share * spared for stage, share in self.treated.items()}
        self.cured *= spared


def follow(p: Parameters, screening_ages: tuple[int, ...]) -> dict[str, float]:
    """The discounted cost and QALYs of one person, and what a study would see at each age."""
    cohort, seen, cost, effect = Cohort(), {}, 0.0, 0.0
    for age in AGES:
        spent = cohort.screen(p) if age in screening_ages else 0.0
        cohort.progress(age, p)
        undiagnosed = sum(cohort.hidden.values())
        seen[f"precursors.{age}"] = cohort.hidden["precursor"] / undiagnosed
        for stage in STAGES:
            seen[f"hidden_{stage}.{age}"] = cohort.hidden[stage] / undiagnosed
            diagnosed = cohort.hidden[stage] * -math.expm1(-p[f"symptoms_{stage}"])
            seen[f"incidence_{stage}.{age}"] = diagnosed / undiagnosed
            spent += cohort.diagnose(stage, diagnosed, p)
        cohort.survive(age, p)
        years = sum(cohort.hidden.values()) + cohort.cured + p["utility_treated"] * sum(cohort.treated.values())
        discount = 1.03 ** (AGES[0] - age)
        cost, effect = cost + discount * spent, effect + discount * years
    return {"cost": cost, "effect": effect} | seen


def model(parameters: Parameters, seed: int) -> dict[str, float]:
    unscreened, screened = follow(parameters, ()), follow(parameters, SCREENING_AGES)
    outputs: dict[str, float] = {}
    for strategy, found in ("no screening", unscreened), ("screening", screened):
        outputs |= {f"cost.{strategy}": found.pop("cost"), f"effect.{strategy}": found.pop("effect")}
    for stage in STAGES:
        death = parameters[f"death_{stage}"]
        outputs[f"survival.{stage}"] = 1 + death / (death + CURE_RATE) * math.expm1(-5 * (death + CURE_RATE))
    return outputs | {name: value for name, value in unscreened.items() if name.endswith("0")}
