"""In every crate, sibling modules import one way, at every depth.

A module counts together with all that is nested in it. A child may use its parent's own items, but an item
that the parent only re-exports counts as an import of the module that it comes from. Unit tests are exempt.
"""

import re
import tomllib
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]
CRATES = tomllib.loads((PROJECT / "Cargo.toml").read_text())["workspace"]["members"]

TOKEN = re.compile(
    r"""
      //[^\n]* | /\*.*?\*/                 # comments
    | [bc]?r(\#*)".*?"\1                   # raw strings
    | [bc]?"(?:\\.|[^"\\])*"               # strings
    | b?'(?:\\.[^']*|[^'\\])'              # characters
    | \w+ | :: | \S
    """,
    re.DOTALL | re.VERBOSE,
)
DEFINING_KEYWORDS = {"const", "enum", "fn", "static", "struct", "trait", "type", "union"}


@dataclass(eq=False)
class Module:
    """What one Rust module declares and names. A path is a list of its segments."""

    name: str
    parent: "Module | None" = None
    children: dict = field(default_factory=dict)
    definitions: set = field(default_factory=set)
    # For each name that a `use` brings in, the path that it stands for.
    imported: dict = field(default_factory=dict)
    # The path before the star of each `use path::*`.
    globs: list = field(default_factory=list)
    # Every path that the module's own code has, in a `use` or elsewhere.
    paths: list = field(default_factory=list)

    def lineage(self):
        """The modules from the crate's root down to this one."""
        return [*(self.parent.lineage() if self.parent else []), self]

    def with_descendants(self):
        yield self
        for child in self.children.values():
            yield from child.with_descendants()

    def __str__(self):
        return "::".join(module.name for module in self.lineage())


def tokens_of(file):
    """The tokens of a source file, without its comments."""
    tokens = (match[0] for match in TOKEN.finditer(file.read_text()))
    return [token for token in tokens if not token.startswith(("//", "/*"))]


def closing_brace(tokens, opening):
    depth = 0
    for index in range(opening, len(tokens)):
        depth += {"{": 1, "}": -1}.get(tokens[index], 0)
        if depth == 0:
            return index
    raise ValueError("a brace is never closed")


def read_use_tree(module, tokens):
    """Records each leaf of the tree between `use` and its semicolon."""
    prefixes = [[]]
    path = []
    alias = None
    for previous, token in zip(["use", *tokens], [*tokens, ","], strict=True):
        if token == "{":
            prefixes.append(prefixes[-1] + path)
            path = []
        elif token in (",", "}"):
            whole = prefixes[-1] + ([] if path == ["self"] else path)
            if path and whole[-1] == "*":
                module.globs.append(whole[:-1])
                module.paths.append(whole[:-1])
            elif path:
                module.imported[alias or whole[-1]] = whole
                module.paths.append(whole)
            path = []
            alias = None
            if token == "}":
                prefixes.pop()
        elif previous == "as":
            alias = token
        elif token not in ("::", "as"):
            path.append(token)


def read_module(module, tokens, file, folder):
    """Fills `module` from its tokens, which are in `file`. Its children's files are in `folder`."""
    index = 0
    path_attribute = None
    while index < len(tokens):
        token = tokens[index]
        previous = tokens[index - 1] if index else ""
        if tokens[index : index + 4] == ["#", "[", "path", "="]:
            path_attribute = file.parent / tokens[index + 4].strip('"')
        elif token == "use" and tokens[index + 1] != "<":
            end = tokens.index(";", index)
            read_use_tree(module, tokens[index + 1 : end])
            index = end
        elif token == "mod":
            name = tokens[index + 1]
            is_inline = tokens[index + 2] == "{"
            end = closing_brace(tokens, index + 2) if is_inline else index + 2
            if name != "tests":
                child = module.children[name] = Module(name, module)
                if is_inline:
                    read_module(child, tokens[index + 3 : end], file, folder / name)
                elif path_attribute:
                    read_file(child, path_attribute, path_attribute.parent)
                else:
                    beside = folder / f"{name}.rs"
                    read_file(child, beside if beside.exists() else folder / name / "mod.rs", folder / name)
            path_attribute = None
            index = end
        elif previous in DEFINING_KEYWORDS:
            module.definitions.add(token)
        elif token.isidentifier() and previous not in (".", "::"):
            path = [token]
            while tokens[index + 1 : index + 2] == ["::"] and tokens[index + 2].isidentifier():
                index += 2
                path.append(tokens[index])
            # A lone word in lower case is a variable or a field, unless it is called.
            if len(path) > 1 or token[0].isupper() or tokens[index + 1 : index + 2] == ["("]:
                module.paths.append(path)
        index += 1


def read_file(module, file, folder):
    read_module(module, tokens_of(file), file, folder)
    return module


def look_up(module, name, pending):
    """The modules passed on the way to `name` as `module` sees it, and the module that it names, if any.

    None if the crate has nothing of that name there. `pending` holds the look-ups that led to this one.
    """
    if (module, name) in pending:
        return None
    pending = pending | {(module, name)}
    named = {"crate": module.lineage()[0], "super": module.parent, "self": module} | module.children
    if named.get(name):
        return [named[name]], named[name]
    if name in module.imported:
        return follow(module, module.imported[name], pending)
    if name in module.definitions:
        return [module], None
    for glob in module.globs:
        _, source = follow(module, glob, pending)
        if source and (found := look_up(source, name, pending)):
            return found
    return None


def follow(module, path, pending=frozenset()):
    """The modules that `path` leads through, re-exports included, and the module that it names, if any."""
    passed = []
    for name in path:
        found = look_up(module, name, pending) if module else None
        if not found:
            return passed, None
        passed += found[0]
        module = found[1]
    return passed, module


def sibling_imports(root_file):
    """For each module of the crate with this root, the siblings that it or its descendants import."""
    graph = {}
    for user in read_file(Module("crate"), root_file, root_file.parent).with_descendants():
        for used in {module for path in user.paths for module in follow(user, path)[0]}:
            # Where the two lineages part, they are at two siblings. They never part if one holds the other.
            for ours, theirs in zip(user.lineage(), used.lineage(), strict=False):
                if ours is not theirs:
                    graph.setdefault(str(ours), set()).add(str(theirs))
                    break
    return graph


def circles(graph):
    """Circles of `graph`, each as "a -> b -> a". There are none only if the graph has none."""
    graph = {module: set(imports) for module, imports in graph.items()}
    found = []
    while True:
        try:
            TopologicalSorter(graph).prepare()
            return found
        except CycleError as error:
            circle = error.args[1][::-1]
            found.append(" -> ".join(circle))
            graph[circle[0]].remove(circle[1])


def root_files(crate):
    """The root source file of the package's library and of each of its programs."""
    manifest = tomllib.loads((crate / "Cargo.toml").read_text())
    targets = [manifest.get("lib", {}), *manifest.get("bin", [])]
    named = {crate / target["path"] for target in targets if "path" in target}
    usual = {file for pattern in ("lib.rs", "main.rs", "bin/*.rs") for file in crate.glob(f"src/{pattern}")}
    return sorted(named | usual)


def imports_of(folder, sources):
    """The graph of a made-up crate."""
    for name, text in sources.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return sibling_imports(folder / "lib.rs")


@pytest.mark.parametrize(
    "code",
    [
        "use crate::outer::b::Thing;",
        "use super::b::Thing;",
        "use self::super::b;",
        "use crate::{UNIT, outer::{b::{self as other}, OWN}};",
        "use super::b::*;",
        "fn f() { super::b::make(); }",
        "use crate::outer; fn f() { outer::b::make(); }",
        "mod inner { use super::super::b::Thing; }",
        "use super::Thing;",
        "use crate::Renamed;",
        "use super::make;",
        "use super::*; fn f(_: Thing) {}",
    ],
)
def test_a_circle_between_nested_siblings_is_found(tmp_path, code):
    sources = {
        "lib.rs": "mod outer; pub use outer::Thing as Renamed; const UNIT: u8 = 1;",
        "outer/mod.rs": "mod a; mod b; pub use self::b::Thing; pub use b::*; const OWN: u8 = 1;",
        "outer/a.rs": code,
        "outer/b.rs": "use super::a; pub struct Thing; pub fn make() {}",
    }
    graph = imports_of(tmp_path, sources)
    assert graph == {"crate::outer::a": {"crate::outer::b"}, "crate::outer::b": {"crate::outer::a"}}
    assert len(circles(graph)) == 1


def test_a_module_answers_for_what_is_nested_in_it(tmp_path):
    sources = {
        "lib.rs": 'mod a; mod b; #[path = "elsewhere/file.rs"] mod c;',
        "a.rs": "mod deep;",
        "a/deep.rs": "use crate::b::deep::Thing;",
        "b/mod.rs": "pub mod deep { pub struct Thing(crate::c::Other); }",
        "elsewhere/file.rs": "pub struct Other; use crate::a;",
    }
    graph = imports_of(tmp_path, sources)
    assert graph == {"crate::a": {"crate::b"}, "crate::b": {"crate::c"}, "crate::c": {"crate::a"}}
    assert len(circles(graph)) == 1


@pytest.mark.parametrize(
    "code",
    [
        "use super::OWN;",
        "use super::*; fn f(b: u8) -> u8 { b + OWN }",
        "use other_crate::b::Thing;",
        "/// See [`crate::b`].\n/* crate::b */ fn f() {}",
        'const TEXTS: (char, &str, &str) = (\'"\', "crate::b", r#"" crate::b"#);',
        "#[cfg(test)] mod tests { use crate::b::Thing; }",
        "#[cfg(test)] mod tests;",
    ],
)
def test_what_is_no_import_of_a_sibling_makes_no_circle(tmp_path, code):
    sources = {
        "lib.rs": "mod a; mod b; pub use b::Thing; const OWN: u8 = 1;",
        "a.rs": code,
        "b.rs": "use crate::a; pub struct Thing;",
    }
    graph = imports_of(tmp_path, sources)
    assert graph == {"crate::b": {"crate::a"}}
    assert circles(graph) == []


@pytest.mark.parametrize("crate", CRATES)
def test_sibling_modules_form_no_circle(crate):
    roots = root_files(PROJECT / crate)
    assert roots
    found = [f"{root.name}: {circle}" for root in roots for circle in circles(sibling_imports(root))]
    assert not found, "\n".join(found)


def test_each_room_of_the_daemon_imports_only_from_those_below_it():
    rooms = [f"crate::{room}" for room in "app api node buses devices realtime platform".split()]
    graph = sibling_imports(PROJECT / "node/daemon/src/lib.rs")
    for place, room in enumerate(rooms[:-1]):
        assert graph[room] and graph[room] <= set(rooms[place + 1 :]), room
    assert not graph.get(rooms[-1])
