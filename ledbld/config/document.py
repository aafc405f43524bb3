"""Reads the configuration's top level, which holds the backlights by name."""

from collections.abc import Sequence
from functools import reduce

from ledbld.config.backlight import read_backlight
from ledbld.config.chips import Chips
from ledbld.config.claims import Claims
from ledbld.config.connections import WiredSection
from ledbld.config.nodes import Node, Tree, merge, parse
from ledbld.config.problems import File, Problems, Unreadable, clip, nearest
from ledbld.config.section import Findings
from ledbld.config.source import find_files, read_texts
from ledbld.settings import BacklightSettings, Configuration

MAX_BACKLIGHTS = 64
MAX_NAME_LENGTH = 64


def load(path: str) -> Configuration:
    """Read and check a file and its drop-ins, or raise ConfigError. No hardware is touched."""
    return load_files(find_files(path))


def load_files(files: Sequence[File]) -> Configuration:
    """Do the work of `load`, for a caller that also needs the list from `find_files`."""
    problems = Problems(files[0].path)
    configuration: Configuration = ()
    trees = parse(read_texts(files, problems), problems)
    # A drop-in may be empty, and so may the main file if the drop-ins say everything.
    trees = [tree for tree in trees if tree.root.value is not None]
    try:
        if not trees:
            cause = "the file is empty; describe a backlight under backlights:"
            raise Unreadable(files[0].line(), cause)
        configuration = _read_backlights(_merge_backlights(trees, problems), problems)
    except Unreadable as error:
        problems.add(error.line, error.cause)
    problems.raise_if_any()
    return configuration


def _merge_backlights(trees: list[Tree], problems: Problems) -> dict[str, Node]:
    """Return the backlights by name, with each file laid over those before it."""
    errors_before = len(problems)
    given = [node for tree in trees if (node := _find_backlights(tree, problems))]
    node = reduce(merge, given) if given else None
    if node and isinstance(node.value, dict):
        return node.value
    # A stray top-level key already explains why `backlights` is missing or empty.
    if len(problems) == errors_before or (node and node.value is not None):
        problems.add(
            (node or trees[0].root).line,
            f"backlights {'must be a mapping' if node else 'is missing'}; indent each backlight "
            "under it as NAME:, with no dash, or write backlights: {} for none",
        )
    return {}


def _find_backlights(tree: Tree, problems: Problems) -> Node | None:
    """Return one file's `backlights`, and report its stray top-level keys."""
    top = tree.root.value
    if not isinstance(top, dict):
        raise Unreadable(tree.root.line, "the file must be a mapping that starts with backlights:")
    node = top.get("backlights")
    for key, stray in top.items():
        if key == "backlights" or key in tree.templates or key.startswith(("x-", ".")):
            continue
        if problems.full:
            break
        if node is None and nearest(key, ["backlights"]):
            advice = "did you mean backlights?"
        else:
            advice = "a backlight goes under backlights:, indented, and its keys under its name"
        problems.add(stray.line, f"{clip(key)} is not a known top-level key; {advice}")
    return node


def _read_backlights(nodes: dict[str, Node], problems: Problems) -> Configuration:
    if len(nodes) > MAX_BACKLIGHTS:
        raise Unreadable(
            list(nodes.values())[MAX_BACKLIGHTS].line,
            f"backlights has {len(nodes)} entries, above the limit of {MAX_BACKLIGHTS}",
        )
    if "chip" in nodes and isinstance(nodes["chip"].value, str):
        raise Unreadable(
            nodes["chip"].line, "chip belongs to a backlight; indent the keys under a name: panel:"
        )
    _check_names(nodes, problems)
    chips, claims = Chips(), Claims(problems)
    backlights = []
    for name, node in nodes.items():
        if problems.full:
            break
        findings = Findings(name, problems)
        if not isinstance(node.value, dict):
            findings.report(node.line, "a backlight needs its keys, such as chip, indented below")
            continue
        backlight = read_backlight(WiredSection(node, findings), chips)
        if backlight:
            backlights.append(backlight)
        if isinstance(backlight, BacklightSettings):
            for claim in findings.claims:
                claims.add(claim)
    return tuple(backlights)


def _check_names(nodes: dict[str, Node], problems: Problems) -> None:
    paths: dict[str, str] = {}
    for name, node in nodes.items():
        element = name.replace("-", "_")
        first = paths.setdefault(element, name)
        if not (name.isascii() and element.replace("_", "a").isalnum()):
            cause = "may hold only ASCII letters, digits, _ and -"
        elif len(name) > MAX_NAME_LENGTH:
            cause = f"is longer than the limit of {MAX_NAME_LENGTH} characters"
        elif first != name:
            cause = (
                f"collides with {first} (line {nodes[first].line}), since both become "
                f"/org/ledbld/{element}; rename one"
            )
        else:
            continue
        problems.add(node.line, f"the backlight name {clip(name)} {cause}")
