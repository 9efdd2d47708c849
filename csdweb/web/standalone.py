"""An HTML file that loads nothing, so that it can be mailed, archived or put in slides."""

import json
from html import escape
from typing import Any

import numpy as np
from plotly.offline import get_plotlyjs

from csdweb.web.components import ASSETS

_SHEETS = ("base", "components", "live", "explore")
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src data: blob:; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>{style}</style>
<script>{plotly}</script>
</head>
<body>
{body}
</body>
</html>
"""


def page(title: str, body: str) -> bytes:
    """`title` is text. `body` is markup, whose scripts may use Plotly."""
    style = "".join((ASSETS / f"{name}.css").read_text("utf-8") for name in _SHEETS)
    return _PAGE.format(title=escape(title), style=style, plotly=get_plotlyjs(), body=body).encode(
        errors="replace"
    )


def as_script_data(value: Any) -> str:
    """JSON without a "<", so that no name of a user's can end the script that holds it."""
    return json.dumps(value, allow_nan=False, default=np.ndarray.tolist).replace("<", "\\u003c")
