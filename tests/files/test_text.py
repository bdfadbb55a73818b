import gzip

import pytest

from qwcircuit.errors import InputError, QwcircuitWarning
from qwcircuit.files.text import read_text

TEXT = "Zoë €\nsecond line\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_encodings_and_line_ends(tmp_path, encoding, end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert read_text("a", 1000) == TEXT


def test_a_guessed_code_page_is_announced(tmp_path):
    (tmp_path / "a").write_bytes(TEXT.encode("cp1252"))
    with pytest.warns(QwcircuitWarning, match="Windows-1252"):
        assert read_text("a", 1000) == TEXT


def test_declared_encoding_and_combining_accents(tmp_path):
    xml = '<?xml version="1.0" encoding="windows-1251"?><a>граф</a>'
    (tmp_path / "a").write_bytes(xml.encode("cp1251"))
    (tmp_path / "b").write_bytes("Zoe\u0308".encode())
    assert (read_text("a", 1000), read_text("b", 1000)) == (xml, "Zo\u00eb")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(b"0 1\n", mtime=0), "not text"),
        (b"one stray \0 zero is not UTF-16..", "not text"),
        (b"Zo\xeb\nZo\xc3\xab\n", "a:2: .* UTF-8"),
        (b"x" * 101, "limit of 100 bytes"),
    ],
)
def test_bad_content(tmp_path, data, cause):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text("a", 100)


@pytest.mark.parametrize(("path", "cause"), [("missing", "no file"), (".", "folder")])
def test_bad_paths(path, cause):
    with pytest.raises(InputError, match=cause):
        read_text(path, 100)
