"""The built-in models through the whole binary, beside the Numba baseline."""

import json
import os
import statistics
import sys
from pathlib import Path
from typing import Any

from measure import ROOT, measure, median_of, read_json, run_study, scratch, show

WOMEN = 414_041
RUNS = 300
EVALUATE = f"model.kind = 'basque'\n[[step]]\nname = 'base'\nkind = 'evaluate'\nreplicates = {RUNS}\n"
# Each with its parameters, the women in a run if it has any, and the most that it may cost.
OTHER_MODELS = {
    "tumour": ("women = 100000", 100_000, 0.5),
    "risk": ("women = 100000", 100_000, 1),
    "markov": ("max_screens = 15", 0, 1),
}
SPIN = "import multiprocessing as m, sys\ndef spin(_): sum(range(40_000_000))\n" + (
    "with m.get_context('fork').Pool(int(sys.argv[1])) as pool: pool.map(spin, [0, 1], 1)"
)


def run_baseline(baseline: Path, runs: int) -> Any:
    os.environ["NUMBA_CACHE_DIR"] = str(ROOT / "target/numba")
    return json.loads(measure(sys.executable, baseline, runs).stdout)


def kernel(baseline: Path) -> None:
    """They take turns, since a shared machine's speed drifts. Variances pool all rounds."""
    rounds: dict[str, list[tuple[float, float, float]]] = {"baseline": [], "plain": [], "efficient": []}
    with scratch(EVALUATE) as folder:
        for seed in range(3):
            theirs = run_baseline(baseline, 15)
            rounds["baseline"].append((theirs["cpu_seconds_per_run"], 0, 0))
            for sampling in "plain", "efficient":
                cpu = run_study(folder, "--threads", 1, "--seed", seed, "--set", f"sampling={sampling}").cpu / RUNS
                outputs = read_json(folder / "out/base/summary.json")["outputs"]
                effect, cost = (RUNS * outputs[f"incremental_{of}.screening"]["se"] ** 2 for of in ("effect", "cost"))
                rounds[sampling].append((cpu, effect, cost))

        def speed_up(sampling: str) -> float:
            return statistics.median(
                them[0] / us[0] for them, us in zip(rounds["baseline"], rounds[sampling], strict=True)
            )

        for name, measured in rounds.items():
            show(f"CPU time a woman, {name}", 1e9 * statistics.median(m[0] for m in measured) / WOMEN, "ns")
        show("Women per CPU second against the baseline, plain", speed_up("plain"), "times", "at least 20")
        spread = run_baseline(baseline, 150)["outputs"]
        for column, (of, floor) in enumerate([("effect", 100), ("cost", 50)], 1):
            shrinkage = spread[f"incremental_{of}"]["sd"] ** 2 / statistics.mean(m[column] for m in rounds["efficient"])
            show(f"Less variance in the extra {of}, efficient", shrinkage, "times")
            show("  less CPU time x variance", shrinkage * speed_up("efficient"), "times", f"at least {floor}")

        plain = "--set", "sampling=plain", "--threads"
        gain = median_of(3, lambda: run_study(folder, *plain, 1).wall / run_study(folder, *plain, 2).wall)
        show("Gain from a second thread", gain, "times", "at least 1.8, with two real cores")
        spin = sys.executable, "-c", SPIN
        show(
            "  the same for a bare loop", median_of(3, lambda: measure(*spin, 1).wall / measure(*spin, 2).wall), "times"
        )


def other_models(baseline: Path) -> None:
    for kind, (settings, women, target) in OTHER_MODELS.items():
        study = EVALUATE.replace("'basque'", f"'{kind}'\nparameters = {{ {settings} }}")
        with scratch(study) as folder:
            theirs = run_baseline(baseline, 10)["cpu_seconds_per_run"] / (WOMEN if women else 1)
            ours = run_study(folder, "--threads", 1).cpu / RUNS / (women or 1)
        show(
            f"{kind}, CPU time {'a woman' if women else 'an evaluation'}",
            ours * (1e9 if women else 1e3),
            "ns" if women else "ms",
        )
        show(f"  as a share of the baseline's {'woman' if women else 'run'}", ours / theirs, "", f"at most {target}")


def main_job() -> None:
    with scratch() as folder:
        usage = run_study(folder, "--threads", 2, study=ROOT / "configs/basque/study.toml")
        committing = sum(step["commit_seconds"] for step in read_json(folder / "out/manifest.json")["steps"])
    show("Main job on two threads", usage.wall, "s")
    show("  peak memory", usage.megabytes, "MB", "under 100")
    show("  time in commits, though workers go on meanwhile", 100 * committing / usage.wall, "%", "under 3")
