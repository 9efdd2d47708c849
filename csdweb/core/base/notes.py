"""What a user should know of a result, in a form that code can tell apart without reading it."""

from typing import Self


class Note(str):
    """A sentence with a `code`, such as "copies-kept". It is a str, since users get lists of sentences."""

    code: str

    def __new__(cls, text: str, code: str = "") -> Self:
        note = super().__new__(cls, text)
        note.code = code
        return note
