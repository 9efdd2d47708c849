import re
from collections import defaultdict

from tests.servers import ROOT


def test_no_two_stylesheets_define_the_same_class():
    """Dash loads them all on every page, so one page's class would restyle another's."""
    homes = defaultdict(set)
    for sheet in (ROOT / "assets").glob("*.css"):
        for name in re.findall(r"^\.([\w-]+)(?: \w+)? \{", sheet.read_text(), re.MULTILINE):
            homes[name].add(sheet.name)
    assert homes["card"] == {"components.css"}
    assert {name: sheets for name, sheets in homes.items() if len(sheets) > 1} == {}
