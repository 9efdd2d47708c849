import pytest

from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter


def test_a_list_is_read_from_text_or_a_sequence():
    limits = Parameter("limits", "Limits", "list", None, "", separator=";")
    assert limits.parse("a <= 1,000; b >= 2\n\nc < 3;") == ["a <= 1,000", "b >= 2", "c < 3"]
    assert limits.parse(("a; b", " c ", "c")) == ["a; b", "c"]
    assert limits.parse([]) is None
    with pytest.raises(InputError, match="list of texts"):
        limits.parse(["a", 2])


def test_an_output_is_a_name_or_true():
    output = Parameter("minimize", "Minimize", "output", None, "")
    assert [output.parse(value) for value in (" cost ", True, False, "")] == ["cost", True, None, None]
    with pytest.raises(InputError, match="one output's name"):
        output.parse(["cost", "wait"])
