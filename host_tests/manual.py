"""The manual's pages, and the examples in them."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])}


def blocks(page, language, heading=None):
    """Those of a page, or those from one of its headings on."""
    text = PAGES[page].read_text("utf-8")
    if heading:
        text = text[text.index(f"# {heading}\n") :]
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)
