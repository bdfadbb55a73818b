"""Writes a matrix in each format, with other libraries' writers where there are any."""

import bz2
import gzip
import io
import json
import lzma
import tarfile
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import scipy.io
from scipy import sparse


def saved(save, *arguments, **options):
    """The bytes that a function writes to its first argument."""
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def tar(files):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return stream.getvalue()


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def by_networkx(write):
    return lambda matrix: saved(lambda stream: write(nx.from_numpy_array(np.triu(matrix)), stream))


def by_lines(head, line, tail="", first=0):
    """A writer from patterns for the head, with ``n`` and ``m``, and for each edge."""

    def write(matrix):
        pairs = np.argwhere(np.triu(matrix))
        body = "".join(line.format(u + first, v + first, matrix[u, v]) for u, v in pairs)
        return (head.format(n=len(matrix), m=len(pairs)) + body + tail).encode()

    return write


def edge_frame(matrix):
    u, v = np.triu(matrix).nonzero()
    return pd.DataFrame({"one": u, "other": v, "strength": matrix[u, v]})


def node_link(matrix):
    return json.dumps(nx.node_link_data(nx.from_numpy_array(matrix), edges="edges")).encode()


UNWEIGHTED = {
    "g.adjlist": by_networkx(nx.write_adjlist),
    "adjlist.txt": by_networkx(nx.write_adjlist),
    "g.g6": lambda a: nx.to_graph6_bytes(nx.from_numpy_array(a), header=False),
    "g.s6": lambda a: nx.to_sparse6_bytes(nx.from_numpy_array(a), header=False),
}
REAL = {
    "g.graphml": by_networkx(nx.write_graphml),
    "g.gexf": by_networkx(nx.write_gexf),
    "g.gml": by_networkx(nx.write_gml),
    "g.net": by_networkx(nx.write_pajek),
    "g.json": node_link,
    "rows.json": lambda a: json.dumps(a.tolist()).encode(),
    "g.dot": by_lines("graph {{\n", '{} -- "{}" [weight={}];\n', "}"),
    "g.col": by_lines("c graph\np edge {n} {m}\n", "e {} {} {}\n", first=1),
    "out.g": by_lines("% sym signed\n% {m} {n} {n}\n", "{} {} {} 1000\n", first=1),
    "bare.mtx": by_lines("{n} {n} {m}\n", "{} {} {}\n", first=1),
    "edges.xlsx": lambda a: saved(edge_frame(a).to_excel),
    "matrix.xlsx": lambda a: saved(pd.DataFrame(a).to_excel),
}
COMPLEX = {
    "g.edgelist": by_networkx(nx.write_edgelist),
    "snap.txt": by_lines("# Undirected graph\n", "{}\t{}\t{}\n"),
    "edges.csv": lambda a: edge_frame(a).to_csv().encode(),
    "matrix.csv": lambda a: pd.DataFrame(a).to_csv().encode(),
    "matrix.txt": lambda a: saved(np.savetxt, a),
    "array.mtx": lambda a: saved(scipy.io.mmwrite, a),
    "sparse.mtx": lambda a: saved(scipy.io.mmwrite, sparse.coo_array(a)),
    "g.npy": lambda a: saved(np.save, a),
    "dense.npz": lambda a: saved(np.savez_compressed, a),
    "sparse.npz": lambda a: saved(sparse.save_npz, sparse.csr_array(a)),
}
WRITERS = UNWEIGHTED | REAL | COMPLEX
PACKINGS = {
    "plain": lambda name, data: (name, data),
    "gz": lambda name, data: (f"{name}.gz", gzip.compress(data, mtime=0)),
    "bz2": lambda name, data: (f"{name}.bz2", bz2.compress(data, 1)),
    "xz": lambda name, data: (f"{name}.xz", lzma.compress(data, preset=0)),
    "zip": lambda name, data: ("g.zip", zipped({"README": b"A graph", name: data})),
    "tgz": lambda name, data: ("g.tgz", gzip.compress(tar({name: data}), mtime=0)),
}
