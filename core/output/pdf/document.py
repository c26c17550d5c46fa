"""Hand the blocks to ReportLab one by one, and give each page its footer."""

import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

from reportlab.pdfbase.pdfdoc import PDFDictionary, PDFName, PDFStream
from reportlab.platypus import BaseDocTemplate, CondPageBreak, Flowable, Frame, PageTemplate

from core.output.pages import Beside, Block, Fields, Heading, Paragraph, Plots, Signatures
from core.output.pdf import BOTTOM, HEIGHT, LEFT, PAGE_HEIGHT, PAGE_WIDTH, WIDTH, tables
from core.output.pdf.plots import PlotRow
from core.output.pdf.text import BOLD, REGULAR, AnyScriptCanvas, readable, wrap
from core.output.provenance import today
from core.version import PRODUCT, VERSION

_FOOTER_SIZE, _FOOTER_BASELINE = 7.0, 16.0
_WIDEST_TITLE = 0.72 * WIDTH
#: Where the right one of two tables starts, from the margin.
_SPLIT = 0.61 * WIDTH


def write_pdf(path: Path, title: str, blocks: Iterable[Block]) -> None:
    with path.open("wb") as file:
        _Document(file, title, _story(blocks)).write()


def _story(blocks: Iterable[Block]) -> Iterator[Flowable]:
    """ReportLab's own way to keep a heading with a table would start each long table on a new page."""
    headings: list[Flowable] = []
    for block in blocks:
        if isinstance(block, Heading):
            heading = tables.prose(block.text, BOLD, 14 if block.starts_page else 10)
            heading.spaceBefore = 8
            if block.starts_page:
                yield from (*headings, CondPageBreak(HEIGHT - 1), _Bookmark(block.text), heading)
            headings = [] if block.starts_page else [*headings, heading]
            continue
        for flowable in _flowables(block):
            if headings:
                needed = sum(own.height + own.spaceBefore for own in headings) + 6 + flowable.least_height
                yield from (CondPageBreak(min(needed, HEIGHT - 1)), *headings)
                headings = []
            yield flowable
    yield from headings


def _flowables(block: Block) -> Iterable[Flowable]:
    if isinstance(block, Plots):
        below = [_SideBySide(block.below)] if block.below else []
        return [PlotRow(block, sum(own.height for own in below)), *below]
    parts: Iterable[tables.Rows] = []
    if isinstance(block, Paragraph):
        parts = [tables.prose(block.text, colour=block.colour)] if block.text else []
    elif isinstance(block, Fields):
        parts = [tables.fields(block)]
    elif isinstance(block, Signatures):
        parts = [tables.signatures(block)]
    elif not isinstance(block, Heading):
        parts = tables.cross_tables(block, block.cross) if block.cross else [tables.table(block)]
    return (part for part in parts if part.body)


class _Bookmark(Flowable):
    def __init__(self, title: str) -> None:
        super().__init__()
        self._title = " ".join(title.encode(errors="replace").decode().split())

    def draw(self) -> None:
        key = f"page {self.canv.getPageNumber()}"
        self.canv.bookmarkPage(key)
        self.canv.addOutlineEntry(self._title, key)


class _SideBySide(Flowable):
    def __init__(self, block: Beside) -> None:
        super().__init__()
        self._block = block
        self._at = {0.0: tables.table(block.left, _SPLIT - 10), _SPLIT: tables.table(block.right, WIDTH - _SPLIT)}
        self.width, self.height = WIDTH, max(table.height for table in self._at.values())

    def split(self, width: float, room: float) -> list[Flowable]:
        first, *others = [part for table in self._block for part in _flowables(table)]
        parts = first.split(width, room)
        return [*parts, *others] if parts else []

    def draw(self) -> None:
        for left, table in self._at.items():
            if table.body:
                table.drawOn(self.canv, left, self.height - table.height)


class _Canvas(AnyScriptCanvas):
    def showPage(self) -> None:
        """ReportLab would keep every page uncompressed until the end."""
        super().showPage()
        page = self._doc.Pages.pages[-1]
        page.Contents = PDFStream(
            PDFDictionary({"Filter": PDFName("FlateDecode")}), zlib.compress(page.stream.encode())
        )
        page.stream = None

    def save(self) -> None:
        """Each page refers to its number, which can only be drawn now that the pages are counted."""
        count = self.getPageNumber() - 1
        for page in range(1, count + 1):
            self.beginForm(f"number{page}")
            self.setFont(REGULAR, _FOOTER_SIZE)
            self.drawRightString(LEFT + WIDTH, _FOOTER_BASELINE, f"{PRODUCT} {VERSION} · Page {page} of {count}")
            self.endForm()
        self.setDateFormatter(lambda *_: f"D:{today().replace('-', '')}")
        super().save()


class _Document(BaseDocTemplate):
    def __init__(self, file: BinaryIO, title: str, story: Iterator[Flowable]) -> None:
        self._story, self._waiting = story, [CondPageBreak(0)]
        self._title_lines = wrap(readable(title), REGULAR, _FOOTER_SIZE, _WIDEST_TITLE)
        super().__init__(
            file,
            pagesize=(PAGE_WIDTH, PAGE_HEIGHT),
            pageTemplates=[PageTemplate(frames=[Frame(LEFT, BOTTOM, WIDTH, HEIGHT, 0, 0, 0, 0)])],
            title=title.encode(errors="replace").decode(),
            author="",
            subject="",
            creator=f"{PRODUCT} {VERSION}",
            initialFontName=REGULAR,
            invariant=True,  # no time of day and no random identifier
        )

    def write(self) -> None:
        self.build(self._waiting, canvasmaker=_Canvas)

    def filterFlowables(self, flowables: list[Any]) -> None:
        """Called before each flowable is placed. ReportLab stops when the list is empty."""
        if flowables is self._waiting and len(flowables) == 1 and (following := next(self._story, None)):
            flowables.append(following)

    def afterPage(self) -> None:
        self.canv.setFont(REGULAR, _FOOTER_SIZE)
        self.canv.setFillColor("dimgrey")
        first, *cut = self._title_lines
        self.canv.drawString(LEFT, _FOOTER_BASELINE, f"{first}…" if cut else first)
        self.canv.doForm(f"number{self.page}")
