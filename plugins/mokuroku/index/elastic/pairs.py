"""Elasticsearch indexes a key as its overlapping pairs of letters."""

from librt.strings import StringWriter


def pairs(text: str) -> str:
    """京都市 → `京都 都市`. As a phrase, these match the text wherever it stands.

    Every letter of a key begins a pair, so a one-letter query is a search for the pairs that begin with it.
    """
    spaced = StringWriter()
    for at in range(1, len(text)):
        if at > 1:
            spaced.append(ord(" "))
        spaced.append(ord(text[at - 1]))
        spaced.append(ord(text[at]))
    return spaced.getvalue()
