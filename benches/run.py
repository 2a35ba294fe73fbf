"""Prints Calibrant's speed and memory, each beside what it is compared with. docs/performance.md explains them."""

import argparse
import subprocess
from collections.abc import Callable
from pathlib import Path

import calibration
import kernels
import own_models
import scale
from measure import ROOT


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", type=Path, help="the Basque model in Numba, for `kernel` and `models`")
    parser.add_argument("--problems", type=Path, help="a folder of calibration problems, for `fit` and `posterior`")
    parser.add_argument("only", nargs="*", help="the benchmarks to run; all by default")
    arguments = parser.parse_args()
    if not arguments.baseline and (not arguments.only or {"kernel", "models"} & set(arguments.only)):
        parser.error("`kernel` and `models` need --baseline; name the other benchmarks to go without it")
    if not arguments.problems and (not arguments.only or {"fit", "posterior"} & set(arguments.only)):
        parser.error("`fit` and `posterior` need --problems; name the other benchmarks to go without them")
    problems = (arguments.problems or Path()).resolve()
    baseline = (arguments.baseline or Path()).resolve()
    benchmarks: dict[str, Callable[[], None]] = {
        "kernel": lambda: kernels.kernel(baseline),
        "models": lambda: kernels.other_models(baseline),
        "main-job": kernels.main_job,
        "fit": lambda: calibration.best_fits(problems),
        "posterior": lambda: calibration.posteriors(problems),
        "kill": own_models.kill,
        "overhead": own_models.overhead,
        "empty": scale.empty_evaluations,
        "fleet": scale.fleet,
        "million": scale.million_runs,
    }
    if unknown := set(arguments.only) - benchmarks.keys():
        parser.error(f"there is no benchmark {unknown.pop()}; choose from {', '.join(benchmarks)}")
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    for name in arguments.only or benchmarks:
        print(f"\n{name}")
        benchmarks[name]()


if __name__ == "__main__":
    main()
