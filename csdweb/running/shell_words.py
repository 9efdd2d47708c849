"""Command lines as a shell reads them."""

import re
import shlex
import sys
from collections.abc import Iterable

WINDOWS = sys.platform == "win32"


def split_words(line: str) -> list[str]:
    """As a shell would. On Windows a backslash is part of a path, not an escape."""
    words = shlex.shlex(line, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if WINDOWS:
        words.escape = ""
    return list(words)


def join_words(words: Iterable[str]) -> str:
    """A line to paste into a shell. Double quotes where they do, since cmd.exe knows no others."""
    return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    if re.fullmatch(r"[\w@+=:,./-]+", word, re.ASCII):
        return word
    if not re.search(r'["$`\\!]', word):  # which a POSIX shell reads even between double quotes
        return f'"{word}"'
    return shlex.quote(word)
