"""What a user should know of a result, in a form that code can tell apart without reading it."""

from typing import Self


class Note(str):
    """A sentence with a `code`, such as "copies-kept". It is a str, since users get lists of sentences.

    Its text ends by naming the command line's `flag`, if one changes the matter. A page shows the `sentence`.
    """

    code: str
    flag: str
    sentence: str

    def __new__(cls, text: str, code: str = "", *, flag: str = "") -> Self:
        note = super().__new__(cls, with_flag(text, flag))
        note.code, note.flag, note.sentence = code, flag, text
        return note


def with_flag(text: str, flag: str) -> str:
    return f"{text.removesuffix('.')} ({flag})." if flag else text


def sentence(message: object) -> str:
    """A note or an error without its flag, which means nothing beside a form."""
    return str(getattr(message, "sentence", message))
