"""Fails if a public function, field or alias has another type than in the last release.

cargo-semver-checks compares names and shapes, but not types. Usage: signatures.py RELEASED.json CURRENT.json
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = Any


def plain(part: Json) -> Json:
    """A type without what may differ harmlessly: rustdoc's ids, and how its paths were written."""
    if isinstance(part, list):
        return [plain(element) for element in part]
    if not isinstance(part, dict):
        return part
    kept = {key: plain(value) for key, value in part.items() if key != "id"}
    return kept | {"path": part["path"].split("::")[-1]} if "path" in part else kept


def children(kind: str, inner: Json) -> list[int]:
    if kind in ("module", "trait") or (kind == "impl" and inner["trait"] is None):
        return list(inner["items"])
    layout = inner.get("kind") if kind in ("struct", "variant") else None
    fields = next(iter(layout.values())) if isinstance(layout, dict) else []
    fields = fields["fields"] if isinstance(fields, dict) else fields
    others = inner.get("variants", []) + inner.get("impls", []) if kind in ("struct", "enum") else []
    return [child for child in fields + others if child is not None]


def types(index: Json, number: int | None, path: str) -> Iterator[tuple[str, Json]]:
    """The type of each public item at or below this one, by the path that a program would write."""
    item = index.get(str(number))
    if item is None or item["visibility"] not in ("public", "default"):
        return
    ((kind, inner),) = item["inner"].items()
    path = f"{path}::{item['name']}" if item["name"] else path
    if kind == "use":
        yield from types(index, inner["id"], path)
    elif kind == "function":
        arguments = [argument for _, argument in inner["sig"]["inputs"]]
        yield path, plain([arguments, inner["sig"]["output"], inner["generics"], inner["header"]["is_async"]])
    elif kind == "struct_field":
        yield path, plain(inner)
    elif kind in ("type_alias", "constant", "static"):
        yield path, plain(inner["type"])
    else:
        for child in children(kind, inner):
            yield from types(index, child, path)


def read(file: str) -> dict[str, Json]:
    crate = json.loads(Path(file).read_text())
    return dict(types(crate["index"], crate["root"], ""))


def main(released_file: str, current_file: str) -> int:
    released, current = read(released_file), read(current_file)
    changed = [path for path in released if current.get(path) != released[path]]
    for path in changed:
        print(f"error: {path[2:]} is gone, or has another type than in the last release")
    print(f"{Path(current_file).stem}: {len(released)} types compared, {len(changed)} changed")
    return 1 if changed or not released else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
