"""Users' text, made safe to show."""


def printable(text: str) -> str:
    """Control characters become visible escapes, so that they cannot drive a terminal or break a file."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
