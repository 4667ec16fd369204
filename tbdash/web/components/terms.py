"""Words that explain themselves when pressed: see assets/widgets/terms.js."""

from functools import cache

from htpy import Node, button, span
from markupsafe import Markup

from tbdash.lessons.glossary import Vocabulary, shipped_vocabulary
from tbdash.web.components import parts


def with_terms(text: str, vocabulary: Vocabulary, seen: set[str]) -> Node:
    """The text, with each term that is not yet `seen` able to explain itself."""
    return [
        _explained(piece, vocabulary.terms[name].meaning) if name else piece
        for piece, name in vocabulary.split(text, seen)
    ]


def _explained(word: str, meaning: str) -> Markup:
    # `data-own` keeps it open while the page is redrawn around it.
    return Markup(
        span(".term", data_own=word + meaning)[
            button(type="button", aria_expanded="false")[word],
            span(".definition", role="note", hidden=True)[meaning],
        ]
    )


@cache
def explained_hint(text: str) -> Markup:
    """A fixed hint, rendered once, in which the glossary's words explain themselves."""
    return Markup(parts.hint(with_terms(text, shipped_vocabulary(), {"TB", "model", "parameter"})))
