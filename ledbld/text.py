"""Makes text from outside safe to show."""


def plain(text: str, limit: int = 500) -> str:
    """Return the text as one line of at most `limit` characters, escaping control characters."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[: limit + 1])
    return text if len(text) <= limit else text[: limit - 3] + "..."
