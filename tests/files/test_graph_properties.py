"""Random graphs survive each format, and damaged files fail cleanly."""

import io
import zipfile
from functools import cache

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from qwcircuit.errors import InputError
from qwcircuit.files.graphs.formats.registry import FORMATS
from tests.files.reading import read
from tests.files.writers import COMPLEX, PACKINGS, UNWEIGHTED, WRITERS, zipped

pytestmark = pytest.mark.filterwarnings("ignore::qwcircuit.errors.QwcircuitWarning")

QUICK = settings(
    max_examples=12,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
SCRAPS = [b"", b"\n", b" ", b"0", b"-1", b"9" * 12, b"1e999", b"1j", b"\xff", b"\0", b"null"]
SCRAPS += [bytes([mark]) for mark in b"\"'<>[]{},:;#%*"]
DAMAGE = st.tuples(
    st.integers(0, 1000),
    st.sampled_from([0, 1, 2, 8, 10**6]),
    st.sampled_from(SCRAPS) | st.binary(max_size=3),
)


@st.composite
def matrices(draw, name):
    """The Hermitian matrix of a connected graph, with such weights as the format holds."""
    size = draw(st.integers(5, 9))
    weights = [1.0] if name in UNWEIGHTED else [1.0, 2.0, -0.5, 1e-5, 1.25]
    if name in COMPLEX and draw(st.booleans()):
        weights += [1j, 0.5 - 2j]
    pairs = [(draw(st.integers(0, v - 1)), v) for v in range(1, size)]
    pairs += [(0, 1), (1, 2), (2, 3), (3, 4), (0, 4)]
    pairs += draw(st.lists(st.tuples(*[st.integers(0, size - 1)] * 2), max_size=8))
    upper = np.zeros((size, size), dtype=np.array(weights).dtype)
    for pair in pairs:
        upper[pair] = draw(st.sampled_from(weights))
    loops = 0 if name == "g.g6" else np.diag(upper.diagonal().real)
    return np.triu(upper, 1) + np.triu(upper, 1).conj().T + loops


@pytest.mark.parametrize("name", WRITERS)
@QUICK
@given(data=st.data(), packing=st.sampled_from(list(PACKINGS)))
def test_a_graph_survives_a_round_trip(name, data, packing):
    matrix = data.draw(matrices(name))
    path, content = PACKINGS[packing](name, WRITERS[name](matrix))
    table = read(content, path)
    assert np.diff(table.names).tolist() == [1] * (len(matrix) - 1)
    assert (table.adjacency.toarray() == matrix).all()
    assert np.iscomplexobj(table.adjacency) == matrix.imag.any()


@cache
def sample(name):
    ring = np.roll(np.eye(5), 1, axis=0)
    return WRITERS[name](ring + ring.T)


def damaged(content, changes):
    for place, length, scrap in changes:
        start = place * len(content) // 1000
        content = content[:start] + scrap + content[start + length :]
    return content


@pytest.mark.parametrize("name", WRITERS)
@QUICK
@given(
    changes=st.lists(DAMAGE, min_size=1, max_size=3),
    packing=st.just("plain") | st.sampled_from(list(PACKINGS)),
    part=st.integers(0, 20),
    options=st.just({})
    | st.fixed_dictionaries(
        {"weights": st.booleans(), "undirected": st.booleans()},
        optional={"format": st.sampled_from(list(FORMATS)), "index": st.integers(0, 1)},
    ),
)
def test_a_damaged_file_gives_a_graph_or_an_input_error(name, changes, packing, part, options):
    content = sample(name)
    if content.startswith(b"PK") and packing == "plain":
        # A checksum would catch damage to the archive before any of its parts is parsed.
        archive = zipfile.ZipFile(io.BytesIO(content))
        files = {member: archive.read(member) for member in archive.namelist()}
        member = list(files)[part % len(files)]
        path, content = name, zipped(files | {member: damaged(files[member], changes)})
    else:
        path, content = PACKINGS[packing](name, content)
        content = damaged(content, changes)
    try:
        table = read(content, path, **options)
    except InputError as error:
        assert str(error).startswith(path)
    else:
        matrix = table.adjacency
        assert matrix.shape == (len(set(table.names)),) * 2 and np.isfinite(matrix.data).all()
        assert not (matrix != matrix.conj().T).nnz
