"""How a result shows itself to a person. The words are made above the core, and loaded when first needed."""

from typing import Any


class Shown:
    """`print` gives a few lines of text, and a notebook the same as HTML. `repr` stays as it is."""

    def __str__(self) -> str:
        from csdweb.notebook.cards import card_of

        return card_of(self).text()

    def _repr_html_(self) -> str:
        from csdweb.notebook.cards import card_of

        return card_of(self).html()

    def _repr_mimebundle_(self, **formats: Any) -> dict[str, str]:
        """IPython's plain text, for which it would take a dataclass's `repr` with all its arrays."""
        return {"text/plain": str(self)}
