"""Sphinx's settings. `make docs` builds the site in build/docs."""

import re
from pathlib import Path
from typing import Any

import pyroche

HERE = Path(__file__).parent

project = "pyroche"
author = "The pyroche developers"
copyright = author
release = pyroche.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
html_theme = "furo"
html_title = f"pyroche {release}"
myst_heading_anchors = 3
default_role = "py:obj"
autodoc_typehints = "none"
autodoc_default_options = {"members": True, "imported-members": True}
numpydoc_show_class_members = False

# The order of the table of contents. Any other page comes after these.
ORDER = (
    *("tutorial", "density", "fitting", "results", "moons", "occultations", "seasons", "formats"),
    *("sweeps", "shapes", "light", "geophysics", "library", "driver", "conventions", "api"),
    *("saved-files", "method", "decisions", "validation", "performance", "architecture"),
)
_LINK = re.compile(r"(?<!!)\[([^\]]+)\]\((?!\w+:|#)([^)#]+)(#[^)]*)?\)")


def _for_the_site(text: str, folder: Path) -> str:
    """Point a page's links at the site's pages. One to another file becomes that file's path."""

    def relinked(link: re.Match[str]) -> str:
        target = (folder / link[2]).resolve()
        if not target.exists():
            return link[0]  # for Sphinx to report
        if target == HERE.parent / "README.md":
            target = HERE / "index.md"
        if target.is_relative_to(HERE):
            return f"[{link[1]}]({target.relative_to(HERE)}{link[3] or ''})"
        path = str(target.relative_to(HERE.parent))
        return f"`{path}`" if link[1].strip("`") in path else f"{link[1]} (`{path}`)"

    return _LINK.sub(relinked, text).replace("](docs/", "](")


def _read_page(_: Any, name: str, source: list[str]) -> None:
    if name != "index":
        source[0] = _for_the_site(source[0], HERE)
        return
    present = {path.stem for path in HERE.glob("*.md")} - {"index"}
    pages = [page for page in ORDER if page in present] + sorted(present - set(ORDER))
    readme = _for_the_site((HERE.parent / "README.md").read_text(encoding="utf-8"), HERE.parent)
    source[0] = "\n".join([readme, "```{toctree}", ":hidden:", *pages, "```"])


def setup(app: Any) -> None:
    """Make the front page from the README, and adapt every page's links."""
    app.connect("source-read", _read_page)
