"""GEXF 1.1 to 1.3, as Gephi writes it. xml.py says why networkx's reader is not used."""

from qwcircuit.files.graphs.collector import Collector
from qwcircuit.files.graphs.formats.xml import Element, elements
from qwcircuit.files.graphs.table import EdgeTable

_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}


def read_gexf(text: str, graph: Collector) -> EdgeTable:
    """Read a graph. Labels name the vertices if each has its own; otherwise ids do."""
    labels: dict[str, str | None] = {}
    titles: dict[str, str] = {}
    defaults: dict[str, str] = {}
    dynamic = False
    for element in elements(text, "gexf", graph):
        tag, line, attributes = element.tag, element.line, element.attributes
        dynamic = dynamic or not _TIMES.isdisjoint(attributes)
        if tag == "default" and element.parent:
            element.parent.fields["default"] = element.text
        elif tag == "attribute" and _inherited(element, "attributes", "class") == "edge":
            key = element.take("id", graph)
            titles[key] = attributes.get("title", key).lower()
            if default := element.fields.get("default"):
                defaults[titles[key]] = default
        elif tag == "attvalue" and (edge := element.within("edge")):
            key = attributes.get("for", attributes.get("id", ""))
            name, value = titles.get(key, key.lower()), element.take("value", graph)
            changes = edge.fields.setdefault(name, value) != value
            if changes and name == "weight" and graph.options.weights:
                raise graph.error(
                    line, "this weight changes in time. Export one moment, or use --ignore-weights."
                )
        elif tag == "node":
            node = element.take("id", graph)
            if node in labels:
                raise graph.error(line, f"the id {node!r} is used twice. Rename one node.")
            labels[node] = attributes.get("label")
            graph.mention(node, line)
        elif tag == "edge":
            u, v = element.take("source", graph), element.take("target", graph)
            kind = attributes.pop("type", _inherited(element, "graph", "defaultedgetype"))
            fields = defaults | attributes | element.fields
            graph.add_described(u, v, fields, line, kind.lower() == "directed")
    graph.check_declared(labels)
    if dynamic:
        graph.notes.append("Times are not used: every node and edge of any time is read.")
    return graph.table(labels)


def _inherited(element: Element, tag: str, name: str) -> str:
    outer = element.within(tag)
    return outer.attributes.get(name, "").lower() if outer else ""
