"""Serves a user's model function to a Calibrant worker, one JSON line at a time."""

import dataclasses
import importlib
import inspect
import json
import math
import os
import platform
import random
import re
import sys
import traceback
import types
from collections.abc import Callable
from typing import Any

MARK = "\x01calibrant "
TABLE_COLUMNS = ["strategy", "cost", "effect"]
SEED_NAME = re.compile(r"seed|^(s|sd|rs|rng|random_?state)$", re.IGNORECASE)


class BadResult(Exception):
    """The model returned something other than named numbers."""


def add_numbers(outputs: "dict[str, float | None]", name: str, value: object) -> None:
    """Nested dicts give names with dots, and sequences give `name.1`, `name.2` and so on."""
    if isinstance(value, (float, int)):
        if name in outputs:
            raise BadResult(f"the model returned the output `{name}` twice")
        outputs[name] = float(value) if math.isfinite(value) else None
    elif value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        add_numbers(outputs, name, math.nan)
    elif hasattr(value, "items"):
        for key, item in value.items():
            add_numbers(outputs, f"{name}.{key}", item)
    elif hasattr(value, "to_list") and not hasattr(value, "tolist"):
        add_numbers(outputs, name, value.to_list())
    elif hasattr(value, "tolist") and type(value.tolist()) is not type(value):
        add_numbers(outputs, name, value.tolist())
    elif isinstance(value, (list, tuple)):
        for position, item in enumerate(value, 1):
            add_numbers(outputs, f"{name}.{position}", item)
    elif hasattr(value, "__float__"):
        add_numbers(outputs, name, float(value))
    else:
        raise BadResult(f"the output `{name}` is {value!r:.100}, not a number")


def rows_of(frame: Any) -> "list[dict[object, object]]":
    """The rows of a pandas, polars or Arrow table. An index of names holds the strategies, as after `groupby`."""
    if hasattr(frame, "to_dicts"):
        return list(frame.to_dicts())
    if hasattr(frame, "to_pylist"):
        return list(frame.to_pylist())
    rows = list(frame.to_dict("records"))
    has_strategies = any(str(column).lower() == "strategy" for column in frame.columns)
    is_named = str(frame.index.name).lower() == "strategy" or all(isinstance(label, str) for label in frame.index)
    if is_named and not has_strategies:
        return [{"strategy": frame.index[position], **row} for position, row in enumerate(rows)]
    return rows


def named_numbers(result: object) -> "dict[str, float | None]":
    if hasattr(result, "columns") and any(hasattr(result, way) for way in ("to_dict", "to_pylist")):
        rows = rows_of(result)
        is_one_unnamed_row = len(rows) == 1 and all(str(key).lower() != "strategy" for key in rows[0])
        result = rows[0] if is_one_unnamed_row else rows
    elif dataclasses.is_dataclass(result) and not isinstance(result, type):
        result = dataclasses.asdict(result)
    elif hasattr(result, "_asdict"):
        result = result._asdict()
    outputs: dict[str, float | None] = {}
    if hasattr(result, "items"):
        for name, value in result.items():
            add_numbers(outputs, str(name), value)
    elif isinstance(result, list) and all(isinstance(row, dict) for row in result):
        for row in result:
            cells = {str(key).lower() if str(key).lower() in TABLE_COLUMNS else key: row[key] for key in row}
            if "strategy" not in cells:
                raise BadResult("a table of results needs the columns strategy, cost and effect")
            strategy = cells.pop("strategy")
            for column, value in cells.items():
                add_numbers(outputs, f"{column}.{strategy}", value)
    else:
        raise BadResult(f"the model returned {result!r:.100}; it must return a dict of named numbers")
    return outputs


def describe(error: BaseException) -> str:
    """The traceback, without this file's own frames."""
    if isinstance(error, BadResult):
        return str(error)
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals is globals():
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames))


def find_numpy_random() -> "types.ModuleType | None":
    """Imported up front, so that a model which imports numpy inside its function is seeded all the same."""
    try:
        return importlib.import_module("numpy.random")
    except ImportError:
        return None


def load(script: str) -> types.ModuleType:
    name = os.path.splitext(os.path.basename(script))[0]
    module = types.ModuleType(name if name not in sys.modules else "calibrant_model")
    module.__file__ = os.path.abspath(script)
    sys.modules[module.__name__] = module
    sys.path[:0] = [os.path.dirname(module.__file__), os.getcwd()]
    sys.argv = [script]
    with open(script, "rb") as source:
        exec(compile(source.read(), module.__file__, "exec"), module.__dict__)
    return module


def uses_of(model: "Callable[..., object]", argument: str) -> "tuple[bool, bool]":
    """Whether a function's body names an argument at all, and whether it seeds a generator with it."""
    try:
        source = inspect.getsource(model)
    except (OSError, TypeError):
        return True, False
    seeding = rf"(seed|rng|state|Random|PCG64|SeedSequence|Key)\w*\s*[(=][^)]*\b{argument}\b"
    return len(re.findall(rf"\b{argument}\b", source)) > 1, bool(re.search(seeding, source.partition(":")[2], re.I))


def caller_of(model: "Callable[..., object]", warnings: "list[str]") -> "Callable[[object, int], object]":
    """Gives the seed to the argument that is meant for it, and lets any other keep its default."""
    try:
        later = list(inspect.signature(model).parameters.values())
    except (TypeError, ValueError):
        return model
    if later and later[0].kind == later[0].VAR_POSITIONAL:
        return model
    later = [argument for argument in later[1:] if argument.kind != argument.VAR_KEYWORD]
    named = next((argument for argument in later if argument.name == "seed"), None)
    named = named or next((argument for argument in later[:1] if SEED_NAME.search(argument.name)), None)
    named = named or next((argument for argument in later if "seed" in argument.name.lower()), None)
    if named and (named is not later[0] or named.kind == named.KEYWORD_ONLY):
        keyword = named.name
        return lambda parameters, seed: model(parameters, **{keyword: seed})
    if later and later[0].kind != later[0].KEYWORD_ONLY:
        second = later[0]
        is_used, seeds = uses_of(model, second.name)
        if second is named or second.kind == second.VAR_POSITIONAL or seeds:
            return model
        if second.default is second.empty:
            if is_used:
                warnings.append(
                    f"The model's second argument, `{second.name}`, is given the seed. If it is not meant for that, "
                    "give it a default, or make it a parameter. If it is, call it `seed`."
                )
            return model
    return lambda parameters, seed: model(parameters)


def installed_packages() -> "dict[str, str]":
    """The version of each loaded package that did not come with Python or the model."""
    versions = {}
    for name, module in list(sys.modules.items()):
        if "." in name or name.startswith("_") or not isinstance(module, types.ModuleType):
            continue
        if re.search(r"[/\\](site|dist)-packages[/\\]", str(vars(module).get("__file__"))):
            version = vars(module).get("__version__")
            versions[name] = version if isinstance(version, str) else installed_version(name)
    return versions


def installed_version(name: str) -> str:
    try:
        return str(importlib.import_module("importlib.metadata").version(name))
    except ImportError:
        return "unknown"


def main() -> None:
    # The model may print, or read its standard input, without touching the worker's streams.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    sys.dont_write_bytecode = True
    numpy_random = find_numpy_random()

    def reply(message: "dict[str, object]") -> None:
        sys.stderr.flush()
        replies.write(f"{MARK}{json.dumps(message)}\n".encode())
        replies.flush()

    def seed_generators(seed: int) -> None:
        random.seed(seed)
        if numpy_random:
            numpy_random.seed(seed)

    script, function = os.environ["CALIBRANT_SCRIPT"], os.environ["CALIBRANT_FUNCTION"]
    try:
        seed_generators(0)
        model = getattr(load(script), function, None)
    except BaseException as error:
        return reply({"broken": describe(error)})
    if not callable(model):
        return reply(
            {"broken": f"it has no function `{function}(parameters, seed)`; `function` under [model] names it"}
        )
    warnings: list[str] = []
    call, modules = caller_of(model, warnings), 0
    reply({"ready": True})

    for line in requests:
        request = json.loads(line)
        seed_generators(request["seed"])
        try:
            answer: dict[str, object] = {"outputs": named_numbers(call(request["parameters"], request["seed"]))}
        except Exception as error:
            answer = {"error": describe(error)}
        if len(sys.modules) != modules:
            interpreter = f"Python {platform.python_version()}"
            answer["environment"] = {"interpreter": interpreter, "packages": installed_packages(), "warnings": warnings}
            modules = len(sys.modules)
        reply({"id": request["id"], **answer})


main()
