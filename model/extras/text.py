"""Words for messages: users' text made safe to show, and counts with their nouns."""


def printable(text: str) -> str:
    """Control characters become visible escapes, so that they cannot drive a terminal or break a file."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """
    >>> counted(1, "link"), counted(1200, "matrix", "matrices")
    ('1 link', '1,200 matrices')
    """
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
