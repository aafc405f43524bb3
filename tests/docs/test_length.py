"""The users' manual stays short. What only a developer needs belongs in docs/development."""

from pathlib import Path

PROJECT = Path(__file__).parents[2]


def test_the_manual_has_at_most_30_000_words():
    pages = [PROJECT / "README.md", *PROJECT.glob("docs/*.md"), *PROJECT.glob("docs/chips/*.md")]
    assert 0 < sum(len(page.read_text(encoding="utf-8").split()) for page in pages) <= 30_000
