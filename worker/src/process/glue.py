"""Serves a user's model function to a Calibrant worker, one JSON line at a time."""

import importlib
import json
import math
import os
import random
import sys
import traceback
import types

MARK = "\x01calibrant "
TABLE_COLUMNS = ["strategy", "cost", "effect"]


class BadResult(Exception):
    """The model returned something other than named numbers."""


def add_numbers(outputs: "dict[str, float | None]", name: str, value: object) -> None:
    """Nested dicts give names with dots, and sequences give `name.1`, `name.2` and so on."""
    if isinstance(value, (float, int)):
        if name in outputs:
            raise BadResult(f"the model returned the output `{name}` twice")
        outputs[name] = float(value) if math.isfinite(value) else None
    elif value is None:
        add_numbers(outputs, name, math.nan)
    elif hasattr(value, "items"):
        for key, item in value.items():
            add_numbers(outputs, f"{name}.{key}", item)
    elif hasattr(value, "tolist") and type(value.tolist()) is not type(value):
        add_numbers(outputs, name, value.tolist())
    elif isinstance(value, (list, tuple)):
        for position, item in enumerate(value, 1):
            add_numbers(outputs, f"{name}.{position}", item)
    elif hasattr(value, "__float__"):
        add_numbers(outputs, name, float(value))
    else:
        raise BadResult(f"the output `{name}` is {value!r:.100}, not a number")


def named_numbers(result: object) -> "dict[str, float | None]":
    if hasattr(result, "columns") and hasattr(result, "to_dict"):
        result = result.to_dict("records")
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
    reply({"ready": True})

    for line in requests:
        request = json.loads(line)
        seed_generators(request["seed"])
        try:
            answer: dict[str, object] = {"outputs": named_numbers(model(request["parameters"], request["seed"]))}
        except Exception as error:
            answer = {"error": describe(error)}
        reply({"id": request["id"], **answer})


main()
