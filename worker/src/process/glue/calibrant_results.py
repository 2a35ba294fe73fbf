"""Turns whatever a model returns into named numbers."""

import dataclasses
import math
from typing import Any

TABLE_COLUMNS = ["strategy", "cost", "effect"]
NAMING_COLUMNS = ["strategy", "time", "age", "year"]


class BadResult(Exception):
    """The model returned something other than named numbers."""


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and any(hasattr(value, way) for way in ("to_dict", "to_pylist"))


def is_rows(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(row, dict) for row in value)


def as_label(cell: object) -> str:
    if isinstance(cell, tuple):
        return ".".join(map(as_label, cell))
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def rows_of(frame: Any) -> "list[dict[object, object]]":
    """The rows of a pandas, polars or Arrow table. An index of names holds the strategies, as after `groupby`."""
    if hasattr(frame, "to_dicts"):
        return list(frame.to_dicts())
    if hasattr(frame, "to_pylist"):
        return list(frame.to_pylist())
    rows = list(frame.to_dict("records"))
    has_strategies = any(str(column).lower() == "strategy" for column in frame.columns)
    is_named = str(frame.index.name).lower() in NAMING_COLUMNS
    if not has_strategies and (is_named or all(isinstance(label, (str, tuple)) for label in frame.index)):
        return [{"strategy": as_label(frame.index[position]), **row} for position, row in enumerate(rows)]
    return rows


def by_column(table: Any) -> "dict[object, dict[str, object]] | None":
    """Each column's numbers by the names of their rows: the strategies if they tell the rows apart, or else the texts
    and the times. `None` if nothing names the rows."""
    rows = [
        {str(key).lower() if str(key).lower() in TABLE_COLUMNS else key: cell for key, cell in row.items()}
        for row in (rows_of(table) if is_frame(table) else table)
    ]
    first = rows[0] if rows else {}
    texts = [column for column, cell in first.items() if isinstance(cell, str)]
    naming = [column for column in first if column in texts or str(column).lower() in NAMING_COLUMNS]
    if "strategy" in first and len({str(row.get("strategy")) for row in rows}) == len(rows):
        naming = ["strategy"]
    if not naming or any(column not in row for row in rows for column in naming):
        return None
    columns: dict[object, dict[str, object]] = {}
    for row in rows:
        label = as_label(tuple(row[column] for column in naming))
        for column in (column for column in row if column not in naming and column not in texts):
            if label in columns.setdefault(column, {}):
                raise BadResult(f"the model returned the output `{column}.{label}` twice")
            columns[column][label] = row[column]
    return columns


def fields_of(value: object) -> object:
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return value


def add_numbers(outputs: "dict[str, float | None]", name: str, value: object) -> None:
    """Nested dicts give names with dots, and sequences give `name.1`, `name.2` and so on."""
    if isinstance(value, (float, int)):
        if name in outputs:
            raise BadResult(f"the model returned the output `{name}` twice")
        outputs[name] = float(value) if math.isfinite(value) else None
        return
    value = (by_column(value) if is_frame(value) or is_rows(value) else None) or fields_of(value)
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        add_numbers(outputs, name, math.nan)
    elif hasattr(value, "items"):
        for key, item in value.items():
            add_numbers(outputs, f"{name}.{key}", item)
    elif is_frame(value):
        add_numbers(outputs, name, rows_of(value))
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


def is_unnamed_row(rows: "list[dict[object, object]]") -> bool:
    return len(rows) == 1 and not any(
        isinstance(cell, str) or str(key).lower() == "strategy" for key, cell in rows[0].items()
    )


def add_table(outputs: "dict[str, float | None]", table: object) -> None:
    """The outputs go row by row, as the table reads."""
    columns = by_column(table)
    if columns is None:
        raise BadResult(
            "a table of results needs the columns strategy, cost and effect, or a text or a time in each row"
        )
    for label in dict.fromkeys(label for cells in columns.values() for label in cells):
        for column in (column for column, cells in columns.items() if label in cells):
            add_numbers(outputs, f"{column}.{label}", columns[column][label])


def named_numbers(result: Any) -> "dict[str, float | None]":
    outputs: dict[str, float | None] = {}
    if is_frame(result):
        rows = rows_of(result)
        result = rows[0] if is_unnamed_row(rows) else rows
    result = result._asdict() if hasattr(result, "_asdict") else fields_of(result)
    if is_rows(result):
        add_table(outputs, result)
    elif hasattr(result, "items"):
        for name, value in result.items():
            add_numbers(outputs, str(name), value)
    else:
        raise BadResult(f"the model returned {result!r:.100}; it must return a dict of named numbers")
    return outputs
