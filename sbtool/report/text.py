"""Users' names, as a page or a picture can show them."""

import re

# XML cannot hold control characters, nor UTF-8 the bytes that did not decode.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str, most: int = 400) -> str:
    """Cut in the middle if too long, since names often differ only at one end. Not escaped."""
    if len(text) > most:
        text = text[: (most - 1) // 2] + "…" + text[-(most // 2) :]
    return _UNPRINTABLE.sub("\ufffd", text)
