"""Runs processes, and measures what they take."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BINARY = ROOT / "target/release/calibrant"


@dataclass
class Usage:
    wall: float
    cpu: float
    megabytes: float
    stdout: str


def start(*words: object, cwd: Path | None = None) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [str(word) for word in words], cwd=cwd, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )


def measure(*words: object, cwd: Path | None = None) -> Usage:
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
        began = time.perf_counter()
        process = subprocess.Popen([str(word) for word in words], cwd=cwd, stdout=out, stderr=errors)
        _, status, used = os.wait4(process.pid, 0)
        wall = time.perf_counter() - began
        out.seek(0)
        errors.seek(0)
        if status:
            sys.exit(f"{' '.join(map(str, words))} failed:\n{errors.read().decode()}")
        kilobytes = used.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
        return Usage(wall, used.ru_utime + used.ru_stime, kilobytes / 1024, out.read().decode())


@contextmanager
def scratch(study: str = "") -> Iterator[Path]:
    """A folder on the checkout's own disk, since a RAM disk would make durability free."""
    with tempfile.TemporaryDirectory(dir=ROOT / "target") as folder:
        (Path(folder) / "study.toml").write_text(study)
        yield Path(folder)


def run_study(folder: Path, *flags: object, study: object = "study.toml") -> Usage:
    return measure(BINARY, "run", study, "--out", "out", "--fresh", *flags, cwd=folder)


def read_json(path: Path) -> Any:
    return json.loads(path.read_text())


def median_of(rounds: int, figure: Callable[[], float]) -> float:
    return statistics.median(figure() for _ in range(rounds))


def show(what: str, figure: float, unit: str, target: str = "") -> None:
    rounded = f"{figure:,.0f}" if figure >= 100 else f"{figure:.3g}"
    print(f"{what:<68}{rounded:>12} {unit:<6}{target}", flush=True)
