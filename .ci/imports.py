"""Fails if the modules of a crate import each other in a circle.

A module is a file. It imports another if it names one of that file's items, however the name reaches it. Declaring a
module or passing on its items with `pub use` is no import, and tests are left out.
"""

import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

RustPath = tuple[str, ...]

TEXT = re.compile(r"""//[^\n]*|r(#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'""", re.DOTALL)
INLINE_TESTS = re.compile(r"#\[cfg\(test\)\]\s*mod \w+ \{.*", re.DOTALL)
USE = re.compile(r"\b(pub(?:\([\w: ]+\))? )?use ([^;]+);")
DECLARED = re.compile(r"(#\[cfg\(test\)\]\s*)?(?:pub(?:\(\w+\))? )?mod (\w+);")
PATH = re.compile(r"\b\w+(?:::\w+)+")


def imported(tree: str) -> Iterator[tuple[str, RustPath]]:
    """Each name that a `use` tree brings in, with its path."""
    open_paths: list[RustPath] = [()]
    for words, sign in re.findall(r"([^{},]*)([{},]|$)", tree):
        written, _, alias = words.strip().partition(" as ")
        path = open_paths[-1] + tuple(part for part in written.split("::") if part not in ("", "self"))
        if sign == "{":
            open_paths.append(path)
        elif written:
            yield alias or path[-1], path
        if sign == "}":
            open_paths.pop()


class Module:
    def __init__(self, file: Path, parent: "Module | None") -> None:
        self.file, self.parent = file, parent
        self.root: Module = parent.root if parent else self
        code = INLINE_TESTS.sub("", TEXT.sub("", file.read_text()))
        self.names = {name: path for _, tree in USE.findall(code) for name, path in imported(tree)}
        body = USE.sub("", code)
        words = set(re.findall(r"\w+", body))
        self.paths = [tuple(path.split("::")) for path in PATH.findall(body)]
        for is_public, tree in USE.findall(code):
            self.paths += [path for name, path in imported(tree) if not is_public or name in words]
        declared = [name for is_test, name in DECLARED.findall(code) if not is_test]
        self.children = {name: Module(self.file_of(name), self) for name in declared}

    def file_of(self, child: str) -> Path:
        is_folder = self.file.stem in ("mod", "lib", "main")
        folder = self.file.parent if is_folder else self.file.with_suffix("")
        alone = folder / f"{child}.rs"
        return alone if alone.exists() else folder / child / "mod.rs"

    def find(self, path: RustPath, default: "Module | None" = None) -> "Module | None":
        """The module that defines what `path` names here. None for another crate's item."""
        if not path:
            return self
        first, rest = path[0], path[1:]
        module = {"crate": self.root, "super": self.parent, "self": self, **self.children}.get(first)
        if module:
            return module.find(rest, module)
        if first in self.names and self.names[first][0] != first:
            return self.find(self.names[first] + rest)
        return default

    def imports(self) -> set[Path]:
        return {module.file for module in map(self.find, self.paths) if module and module is not self}

    def walk(self) -> Iterator["Module"]:
        yield self
        for child in self.children.values():
            yield from child.walk()


def circles(root: Path) -> Iterator[list[Path]]:
    graph = {module.file: module.imports() for module in Module(root, None).walk()}
    while True:
        try:
            graphlib.TopologicalSorter(graph).prepare()
            return
        except graphlib.CycleError as error:
            circle: list[Path] = error.args[1]
            yield circle[::-1]
            graph[circle[1]].remove(circle[0])


def main() -> int:
    roots = [Path("src/main.rs"), *sorted(Path().glob("*/src/lib.rs"))]
    found = [circle for root in roots for circle in circles(root)]
    for circle in found:
        print("error: these import each other in a circle:", " -> ".join(map(str, circle)))
    print(f"{len(roots)} crates, {len(found)} circles")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
