"""A small decision model with made-up inputs: should patients with a chronic disease get a new drug?

Each year a stable patient may progress, and anyone may die. The drug slows progression.
"""

import csv
import math
import random

with open("mortality.csv", newline="") as table:
    BACKGROUND = [float(row["rate"]) for row in csv.DictReader(table)]


def live(parameters: dict[str, float], chances: list[float], progression: float, drug_price: float) -> list[float]:
    """One patient's cost, QALYs, year of progression and year of death."""
    cost = effect = 0.0
    progressed = math.inf
    for year, rate in enumerate(BACKGROUND, 1):
        ratio = parameters["death_ratio"] if progressed < year else 1
        if chances[2 * year - 2] < 1 - math.exp(-rate * ratio):
            return [cost, effect, progressed, year]
        if progressed > year and chances[2 * year - 1] < 1 - math.exp(-progression):
            progressed = year
        discount = (1 + parameters["discount_rate"]) ** -year
        cost += discount * (parameters["cost_progressed"] if progressed <= year else drug_price)
        effect += discount * (parameters["utility_progressed"] if progressed <= year else 0.85)
    return [cost, effect, progressed, math.inf]


def model(parameters: dict[str, float], seed: int) -> dict[str, float]:
    """Calibrant has seeded `random` and numpy already, so `seed` is needed only for other generators."""
    # Both strategies meet the same chances, so their difference is far less noisy than either.
    patients = [[random.random() for _ in range(2 * len(BACKGROUND))] for _ in range(int(parameters["patients"]))]
    slowed = parameters["progression"] * parameters["hazard_ratio"]
    usual = [live(parameters, chances, parameters["progression"], 0) for chances in patients]
    drug = [live(parameters, chances, slowed, parameters["drug_price"]) for chances in patients]
    outputs: dict[str, float] = {}
    for strategy, lives in ("usual care", usual), ("new drug", drug):
        outputs[f"cost.{strategy}"] = math.fsum(life[0] for life in lives) / len(lives)
        outputs[f"effect.{strategy}"] = math.fsum(life[1] for life in lives) / len(lives)
    outputs["progressed_by_5"] = sum(life[2] <= 5 for life in usual)
    outputs["dead_by_5"] = sum(life[3] <= 5 for life in usual)
    outputs["dead_by_10"] = sum(life[3] <= 10 for life in usual)
    return outputs
