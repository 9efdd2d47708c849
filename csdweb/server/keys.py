"""Names that nobody can guess: of runs, browsers, uploads and requests. Each is safe as a file's name."""

import re
import secrets
from typing import TypeGuard

_BYTES = 16
_KEY = re.compile(f"[0-9a-f]{{{2 * _BYTES}}}")


def new_key() -> str:
    return secrets.token_hex(_BYTES)


def is_key(text: object) -> TypeGuard[str]:
    return isinstance(text, str) and _KEY.fullmatch(text) is not None
