"""The way in for users' graphs: picks the reader for a file or an object."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from qwcircuit import limits
from qwcircuit.errors import InputError
from qwcircuit.files.graphs.collector import Collector
from qwcircuit.files.graphs.edge_list import read_edge_list
from qwcircuit.files.graphs.gml import read_gml
from qwcircuit.files.graphs.graph6 import read_graph6
from qwcircuit.files.graphs.graphml import read_graphml
from qwcircuit.files.graphs.numbered import read_matrix_market, read_pajek
from qwcircuit.files.graphs.objects import from_matrix, from_networkx, from_rustworkx
from qwcircuit.files.graphs.table import EdgeTable
from qwcircuit.files.text import read_text

_Reader = Callable[[str, Collector], EdgeTable]

_OPENINGS: dict[str, _Reader] = {
    r"\A\s*<(\?xml|!|graphml)": read_graphml,
    r"\A\s*%+ ?MatrixMarket": read_matrix_market,
    r"\A\s*>>(di)?graph6<<": read_graph6,
    r"^[ \t]*\*vertices\b": read_pajek,
    r"^[ \t]*graph\s*\[": read_gml,
}
_SUFFIXES: dict[str, _Reader] = {
    ".graphml": read_graphml,
    ".mtx": read_matrix_market,
    ".g6": read_graph6,
    ".graph6": read_graph6,
    ".paj": read_pajek,
    ".gml": read_gml,
}
_OTHER_FORMATS = ".adjlist .col .dimacs .dot .gexf .gv .json .lgl .metis .s6 .yaml .yml"


def read_graph_file(path: str | os.PathLike[str], *, weights: bool = True) -> EdgeTable:
    """Read a graph. The format is told from the content, then from the extension.

    Args:
        path: An edge list, or a CSV, GraphML, GML, Matrix Market, graph6 or Pajek file.
        weights: False gives every edge the weight 1.
    """
    text = read_text(path, limits.GRAPH_FILE_BYTES)
    if not text or text.isspace():
        raise InputError(f"{path} is empty.")
    graph, suffix = Collector(str(path), weights), Path(path).suffix.lower()
    if suffix in _OTHER_FORMATS.split():
        raise InputError(
            f"{path}: {suffix} files are not supported. Save the graph as an edge list, CSV, "
            "GraphML, GML, Matrix Market, graph6 or Pajek."
        )
    for opening, reader in _OPENINGS.items():
        if re.search(opening, text[:10_000], re.IGNORECASE | re.MULTILINE):
            return reader(text, graph)
    return _SUFFIXES.get(suffix, read_edge_list)(text, graph)


def edge_table(source: Any, *, weights: bool = True) -> EdgeTable:
    """Convert a networkx or rustworkx graph, or a SciPy or NumPy adjacency matrix.

    Args:
        source: The graph or matrix, which is left unchanged.
        weights: False gives every edge the weight 1.
    """
    if sparse.issparse(source) or isinstance(source, np.ndarray):
        return from_matrix(source, weights)
    if hasattr(source, "is_directed") and hasattr(source, "adj"):
        return from_networkx(source, weights)
    if hasattr(source, "weighted_edge_list"):
        return from_rustworkx(source, weights)
    raise InputError(
        f"Cannot read a {type(source).__name__} as a graph. Pass a networkx or rustworkx graph, a "
        "SciPy or NumPy adjacency matrix, a file's path, or a family such as 'cycle:16'."
    )
