"""GraphML, streamed through expat so that limits hold and no entity is ever expanded."""

import re
from xml.parsers import expat

from qwcircuit.files.graphs.collector import Collector
from qwcircuit.files.graphs.table import EdgeTable, directed_error

_DEEPEST = 100


def read_graphml(text: str, graph: Collector) -> EdgeTable:
    """Read the file's one graph. Ids name the vertices, unless they are ``n0``, ``n1``, ..."""
    reader = _Reader(graph)
    blank = len(text) - len(text.lstrip())
    # The text is decoded already, and a declaration may not follow a blank line.
    body = re.sub(r"\A<\?xml[^>\n]*\?>", "", text[blank:])
    try:
        reader.parser.Parse("\n" * text.count("\n", 0, blank) + body, True)
    except expat.ExpatError as error:
        raise graph.error(
            error.lineno, f"this is not valid XML: {expat.ErrorString(error.code)}."
        ) from None
    graph.check_declared(reader.labels)
    generated = all(re.fullmatch(r"n[0-9]+", key) for key in reader.labels)
    return graph.table(reader.labels if generated else None)


class _Reader:
    def __init__(self, graph: Collector) -> None:
        self.labels: dict[str, str | None] = {}
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.EntityDeclHandler = self._entity
        self._graph = graph
        self._graphs = 0
        self._key_names: dict[str, str] = {}
        self._defaults: dict[str, str] = {}
        self._open: list[tuple[str, dict[str, str], dict[str, str], int]] = []
        self._text: list[str] = []
        self.parser.CharacterDataHandler = self._text.append

    def _entity(self, *_: object) -> None:
        raise self._graph.error(
            self.parser.CurrentLineNumber, "XML entities are not supported. Write their text out."
        )

    def _start(self, tag: str, written: dict[str, str]) -> None:
        graph, line = self._graph, self.parser.CurrentLineNumber
        tag = tag.rpartition(":")[2].lower()
        attributes = {key.lower(): value.strip() for key, value in written.items()}
        if not self._open and tag != "graphml":
            raise graph.error(line, f"<{tag}> is not GraphML. Export the graph as GraphML.")
        if len(self._open) > _DEEPEST:
            raise graph.error(line, f"elements are nested more than {_DEEPEST} deep.")
        if tag == "hyperedge":
            raise graph.error(line, "hyperedges are not supported. Replace them with edges.")
        if tag == "graph":
            self._graphs += 1
            if self._graphs > 1:
                raise graph.error(line, "a second or nested graph starts here. Keep just one.")
            if attributes.get("edgedefault", "").lower() == "directed":
                raise directed_error(graph.place(line), 'set edgedefault="undirected"')
        elif tag == "edge" and attributes.get("directed", "").lower() in ("true", "1"):
            raise directed_error(graph.place(line), 'remove directed="true"')
        elif tag == "key" and "id" in attributes:
            self._key_names[attributes["id"]] = attributes.get("attr.name", attributes["id"])
        for name in {"node": ("id",), "edge": ("source", "target"), "data": ("key",)}.get(tag, ()):
            if name not in attributes:
                raise graph.error(line, f"this <{tag}> has no {name!r}. Add one.")
        self._open.append((tag, attributes, {}, line))
        self._text.clear()

    def _end(self, _: str) -> None:
        tag, attributes, data, line = self._open.pop()
        text = "".join(self._text).strip()
        if tag == "data" and text:
            self._open[-1][2][self._name(attributes["key"])] = text
        elif tag == "default" and text:
            key = self._open[-1][1]
            if key.get("for", "all").lower() in ("edge", "all"):
                self._defaults[self._name(key.get("id", ""))] = text
        elif tag == "node":
            node = attributes["id"]
            if node in self.labels:
                raise self._graph.error(line, f"the id {node!r} is used twice. Rename one node.")
            self.labels[node] = data.get("name", data.get("label"))
            if node not in self._graph.index:
                self._graph.declare(node, line)
        elif tag == "edge":
            u, v = attributes.pop("source"), attributes.pop("target")
            self._graph.add_described(u, v, self._defaults | attributes | data, line)

    def _name(self, key: str) -> str:
        return self._key_names.get(key, key).lower()
