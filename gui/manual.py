"""The manual: the users' pages of docs/ as one HTML file, with its pictures inside."""

import base64
import html
import re
from pathlib import Path

from core.errors import OutputError
from core.output.files import write_files
from core.output.text import text_writer
from core.runtime.folders import user_folder
from core.version import PRODUCT, VERSION

#: The pages in their order, under the headings of the contents.
PARTS = {
    "Step by step": ("curve", "transitions", "apply", "panel", "samples"),
    "Reference": (
        *("install", "inputs", "window", "findings", "peaks", "methods", "error-profile", "assays", "validation"),
        *("linear-range", "results", "command-line", "figures", "checklist", "glossary"),
    ),
}
PAGES = tuple(page for pages in PARTS.values() for page in pages)
#: Its place in the zip for Skyline, whose Tool Store shows it too.
IN_THE_ZIP = Path("tool-inf", "docs", "index.html")
_HERE = Path(__file__).parent
_STYLE = """
body { margin: 0; font: 16px/1.55 "Segoe UI", system-ui, sans-serif; color: #1b1d20; background: #fff; }
nav { position: fixed; inset: 0 auto 0 0; width: 13em; padding: 1.2em; overflow: auto; background: #f2f3f5; }
nav a { display: block; padding: 0.2em 0; text-decoration: none; }
main { max-width: 56em; margin-left: 15.5em; padding: 0 2em 4em; }
h1 { margin-top: 1.4em; border-bottom: 2px solid #0b5c94; color: #0b5c94; }
a { color: #0060a0; }
img { max-width: 100%; border: 1px solid #ccd; }
table { border-collapse: collapse; margin: 1em 0; }
th, td { padding: 0.3em 0.6em; border: 1px solid #d5d8dd; text-align: left; vertical-align: top; }
th, pre, code { background: #f2f3f5; }
pre { padding: 0.8em; overflow: auto; }
@media (max-width: 50em), print { nav { position: static; width: auto; } main { margin: 0; } }
"""


def manual_file() -> Path:
    """The zip has it ready. Anywhere else it is written into the user's cache."""
    shipped = _HERE.parents[1] / IN_THE_ZIP
    if shipped.is_file():
        return shipped
    folder = user_folder("cache")
    if folder is None:
        raise OutputError("The manual cannot be written to any folder. Set LLOQ_HOME to one that can be written.")
    return write_files({folder / "manual.html": text_writer(manual_html())})[0]


def docs_folder() -> Path:
    """Inside an installed package, and at the root of a checkout."""
    return _HERE / "docs" if (_HERE / "docs").is_dir() else _HERE.parent / "docs"


def manual_html() -> str:
    texts = {page: (docs_folder() / f"{page}.md").read_text("utf-8") for page in PAGES}
    titles = {page: text.partition("\n")[0].removeprefix("# ") for page, text in texts.items()}
    links = {page: f'<a href="#{page}">{html.escape(title)}</a>' for page, title in titles.items()}
    contents = "".join(f"<h4>{part}</h4>" + "".join(map(links.__getitem__, pages)) for part, pages in PARTS.items())
    sections = "".join(f'<section id="{page}">{_page_html(page, text)}</section>' for page, text in texts.items())
    return (
        f'<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>{PRODUCT} manual</title>'
        f'<meta name="viewport" content="width=device-width"><style>{_STYLE}</style></head>'
        f"<body><nav><h3>{PRODUCT} {VERSION}</h3>{contents}</nav><main>{sections}</main></body></html>"
    )


def _page_html(page: str, text: str) -> str:
    from markdown_it import MarkdownIt  # the zip lacks it

    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(text)
    for token, following in zip(tokens, [*tokens[1:], None], strict=True):
        if token.type == "heading_open" and following is not None:
            token.attrSet("id", f"{page}--{_anchor(following.content)}")
        for part in token.children or ():
            if part.type == "image":
                picture = base64.b64encode((docs_folder() / str(part.attrs["src"])).read_bytes()).decode()
                part.attrSet("src", f"data:image/png;base64,{picture}")
            elif part.type == "link_open":
                part.attrs = _link(page, str(part.attrs["href"]))
    return str(markdown.renderer.render(tokens, markdown.options, {}))


def _anchor(heading: str) -> str:
    """As GitHub makes it, since the pages link to each other by that."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def _link(page: str, target: str) -> dict[str, str | int | float]:
    """One to a file that is not in the manual keeps only its words."""
    if target.startswith("https://"):
        return {"href": target}
    file, _, anchor = target.partition("#")
    other = file.removesuffix(".md") or page
    return {"href": f"#{other}--{anchor}" if anchor else f"#{other}"} if other in PAGES else {}
