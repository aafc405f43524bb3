"""Makes text from outside safe to show."""


def plain(text: str, limit: int = 500) -> str:
    """One line of at most `limit` characters, with control characters spelt out."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[: limit + 1])
    return text if len(text) <= limit else text[: limit - 3] + "..."
