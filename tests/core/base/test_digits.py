import math

import numpy as np
import pytest

from csdweb.core.base.digits import estimate, number, rounded, setting, span


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (number(0.0143099), "0.0143"),
        (number(29329.4), "29,300"),
        (number(29329), "29,329"),
        (number(np.int64(29329)), "29,329"),
        (number(999.7), "1,000"),
        (number(2.0), "2"),
        (number(-0.0), "0"),
        (number(1.23456e-7), "1.23e-7"),
        (number(-4.5e12), "-4.5e12"),
        (number(math.nan), "unknown"),
        (number(math.inf), "∞"),
        (number(7.6012, within=0.14), "7.60"),
        (number(np.float64(29329.4), within=1500), "29,300"),
        (number(1000000.123, within=0.5), "1,000,000.12"),
        (number(-0.001, within=3), "0"),
        (number(1 / 3, within=1e-300), "0.333"),
        (estimate(9.80385187, 9.80385178, 9.80385196, "90% interval"), "9.8"),
        (rounded(29329.4), 29300),
        (rounded(7.6012, within=math.nan), 7.6),
        (rounded(math.nan), None),
        (span(6.4321, 8.8765), "6.4 to 8.9"),
        (span(1000.0012, 1000.0034), "1,000.0012 to 1,000.0034"),
        (span(2.5, 2.5), "2.5"),
        (span(1.2345, math.inf), "1.23 to ∞"),
        (estimate(7.6012, 6.4321, 8.8765), "7.6 (6.4 to 8.9)"),
        (estimate(7.6012, 6.4321, 8.8765, "90% interval"), "7.6 (90% interval 6.4 to 8.9)"),
        (setting(0.896875, 0.8), "0.8969"),
        (setting(0.5, 0.8), "0.5"),
        (setting(1234567.0, 1e7), "1,234,567"),
        (setting(2000.123456, 1), "2,000.123"),
    ],
)
def test_a_number_shows_the_digits_that_it_has(shown, expected):
    assert shown == expected
