"""The built-in models through the whole binary, beside the Numba baseline."""

import json
import os
import sys
from pathlib import Path
from typing import Any

from measure import ROOT, measure, median_of, read_json, run_study, scratch, show

WOMEN = 414_041
EVALUATE = "model.kind = 'basque'\n[[step]]\nname = 'base'\nkind = 'evaluate'\nreplicates = 400\n"
SPIN = "import multiprocessing as m, sys\ndef spin(_): sum(range(40_000_000))\n" + (
    "with m.get_context('fork').Pool(int(sys.argv[1])) as pool: pool.map(spin, [0, 1], 1)"
)


def run_baseline(baseline: Path, runs: int) -> Any:
    os.environ["NUMBA_CACHE_DIR"] = str(ROOT / "target/numba")
    return json.loads(measure(sys.executable, baseline, runs).stdout)


def kernel(baseline: Path) -> None:
    """The two take turns, since a shared machine's speed drifts."""
    with scratch(EVALUATE) as folder:
        pairs = [
            (run_baseline(baseline, 15)["cpu_seconds_per_run"], run_study(folder, "--threads", 1).cpu / 400)
            for _ in range(5)
        ]
        theirs, ours = sorted(pairs, key=lambda pair: pair[0] / pair[1])[2]
        show("Baseline, CPU time a woman", 1e9 * theirs / WOMEN, "ns")
        show("basque, CPU time a woman", 1e9 * ours / WOMEN, "ns")
        show("basque, women per CPU second against the baseline", theirs / ours, "times", "at least 10")
        gain = median_of(5, lambda: run_study(folder, "--threads", 1).wall / run_study(folder, "--threads", 2).wall)
        show("Gain from a second thread", gain, "times", "at least 1.8, with two real cores")
        spin = median_of(3, lambda: measure(sys.executable, "-c", SPIN, 1).wall / measure(sys.executable, "-c", SPIN, 2).wall)
        show("  the same for a bare loop on this machine", spin, "times")


def main_job() -> None:
    with scratch() as folder:
        usage = run_study(folder, "--threads", 2, study=ROOT / "configs/basque/study.toml")
        committing = sum(step["commit_seconds"] for step in read_json(folder / "out/manifest.json")["steps"])
    show("Main job on two threads", usage.wall, "s")
    show("  peak memory", usage.megabytes, "MB", "under 100")
    show("  time in commits, though workers go on meanwhile", 100 * committing / usage.wall, "%", "under 3")
