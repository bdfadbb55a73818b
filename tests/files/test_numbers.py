from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from qwcircuit.errors import InputError
from qwcircuit.files.numbers import looks_complex, parse_complex, parse_integer, parse_real

NOT_NUMBERS = [
    *("nan", "inf", "", "1,2,3", "0x10", "1__0", "10⁶", "8:8", "5,", "1e999999999"),
    *("1e" + "9" * 30, "1e-999999999", True, np.True_, None, b"1", 1j, float("nan"), [1]),
]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        *[("1e6", 1e6), ("1_000", 1000), (" −5 ", -5), ("1e−3", 0.001), (".5", 0.5), ("010", 10)],
        *[("0,5", 0.5), ("0,125", 0.125), ("−1,5e2", -150), ("1,234.5", 1234.5), ("1.000", 1)],
        *[("1.234,5", 1234.5), ("1,000,000", 1e6), ("1\u202f000", 1000), ("１２", 12)],
        *[(np.float32(0.5), 0.5), (Fraction(1, 4), 0.25), (3, 3)],
    ],
)
def test_reals(value, expected):
    assert parse_real(value, "α") == expected


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        *[("1e18", 10**18), ("999999999999999999", 10**18 - 1), ("1.5e30", 15 * 10**29)],
        *[("5.0", 5), ("−3", -3), ("0e999999999", 0), (1e23, 10**23), (np.int8(3), 3)],
        (Decimal("9007199254740993"), 2**53 + 1),
    ],
)
def test_integers_are_exact(value, expected):
    found = parse_integer(value, "N")
    assert (found, type(found)) == (expected, int)


@pytest.mark.parametrize("parse", [parse_real, parse_integer])
@pytest.mark.parametrize("value", NOT_NUMBERS)
def test_refusals_name_the_quantity(parse, value):
    with pytest.raises(InputError, match=r"^The size "):
        parse(value, "The size")


@pytest.mark.parametrize(
    ("parse", "value", "cause"),
    [
        (parse_real, "1,000", "ambiguous"),
        (parse_integer, "1,000", "ambiguous"),
        (parse_integer, "5.000", "ambiguous"),
        (parse_integer, "1.5", "whole"),
        (parse_integer, "1.0000000000000000000000000000000001", "whole"),
        (parse_integer, 2.5, "whole"),
    ],
)
def test_causes(parse, value, cause):
    with pytest.raises(InputError, match=cause):
        parse(value, "N")


@pytest.mark.parametrize(
    ("text", "value"),
    [("1j", 1j), ("-2.5i", -2.5j), ("(1e-3-2e+1j)", 0.001 - 20j), ("1 + 2j", 1 + 2j), ("0,5", 0.5)],
)
def test_complex_numbers(text, value):
    assert looks_complex(text) and parse_complex(text, "It") == value


@pytest.mark.parametrize("text", ["j", "i", "-j", "1 2j", "1j2", "nanj"])
def test_names_are_not_complex_numbers(text):
    assert not looks_complex(text)
    with pytest.raises(InputError, match="finite number"):
        parse_complex(text, "It")
