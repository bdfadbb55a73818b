"""GML. networkx's parser is not used: it reads ``1e-05`` as 1, and refuses repeated edges."""

import html
import re
from collections.abc import Iterator
from typing import Any

from qwcircuit.files.graphs.collector import Collector
from qwcircuit.files.graphs.table import EdgeTable

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"|[\[\]]|[^\s\[\]]+')
_DEEPEST = 50


def read_gml(text: str, graph: Collector) -> EdgeTable:
    """Read a graph. Labels name the vertices if each has its own; otherwise ids do."""
    labels: dict[str, str | None] = {}
    graphs = 0
    for path, line, fields in _blocks(text, graph):
        if graphs != (graph.options.index or 0):
            pass
        elif path == ["graph", "node"]:
            key = _required(fields, "id", line, graph)
            if key in labels:
                raise graph.error(line, f"the id {key!r} is used twice. Give each node its own.")
            labels[key] = fields.get("label", fields.get("name"))
            graph.mention(key, line)
        elif path == ["graph", "edge"]:
            u, v = (_required(fields, end, line, graph) for end in ("source", "target"))
            graph.add_described(u, v, fields, line)
        elif path == ["graph"] and fields.get("directed", "0").lower() not in ("0", "false"):
            graph.make_directed()
        graphs += path == ["graph"]
    graph.choose(graphs)
    graph.check_declared(labels)
    return graph.table(labels)


def _required(fields: dict[str, str], key: str, line: int, graph: Collector) -> str:
    if key not in fields:
        raise graph.error(line, f"this block has no {key!r}. Add one.")
    return fields.pop(key)


def _blocks(text: str, graph: Collector) -> Iterator[tuple[list[str], int, dict[str, str]]]:
    """Each ``key [ ... ]`` as it closes: the keys down to it, its line and its plain fields."""
    path: list[str] = []
    stack: list[tuple[int, dict[str, Any]]] = [(1, {})]
    key, line, position = None, 1, 0
    for found in _TOKEN.finditer(text):
        line += text.count("\n", position, found.start())
        token, position = found[0], found.start()
        if token[0] == "#":
            continue
        if key is None and token == "]" and path:
            yield path, *stack.pop()
            path.pop()
        elif key is None and token.isidentifier():
            key = token.lower()
        elif key is None or token == "]" or len(path) > _DEEPEST:
            raise graph.error(line, f"{token[:20]!r} is out of place. Check brackets and quotes.")
        elif token == "[":
            path.append(key)
            stack.append((line, {}))
            key = None
        else:
            if key in stack[-1][1] and key in ("id", "source", "target", "weight", "directed"):
                raise graph.error(line, f"{key!r} is given twice in one block. Keep one.")
            stack[-1][1][key] = html.unescape(token.strip('"')).strip()
            key = None
    if path or key:
        raise graph.error(line, "the file ends inside a block. It may have been cut short.")
