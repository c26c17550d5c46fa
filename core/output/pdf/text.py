"""Measure, wrap and draw text in any script. It never passes through ReportLab's markup.

ReportLab sets what DejaVu Sans has, letter by letter. It has no fallback fonts, and does not join or reorder letters
as Arabic, Hebrew, Thai and Devanagari need. So matplotlib shapes those runs, and they are drawn as outlines over
invisible text, which can be searched and copied.
"""

import re
import unicodedata
from bisect import bisect_right
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.backends.backend_pdf import PdfFile
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import TextPath, text_to_path
from matplotlib.transforms import Affine2D
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from core.output.render import font_families

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
_FONTS = {name: TTFont(name, Path(matplotlib.get_data_path(), "fonts/ttf", f"{name}.ttf")) for name in (REGULAR, BOLD)}
for _font in _FONTS.values():
    registerFont(_font)

#: The scripts from Hebrew to those of India and South-East Asia, the joiners, and from Hebrew's ligatures on.
_NEEDS_SHAPING = re.compile("[\u0590-\u1cff\u200c\u200d\ufb1d-\U0010ffff]")
_IN_BOTH_FONTS = set(_FONTS[REGULAR].face.charToGlyph) & set(_FONTS[BOLD].face.charToGlyph)
_PLAIN = re.escape(_NEEDS_SHAPING.sub("", "".join(map(chr, sorted(_IN_BOTH_FONTS)))))
_RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_WORDS = (f"[{_RIGHT_TO_LEFT}][{_RIGHT_TO_LEFT}\u200c\u200d]*", f"[^{_PLAIN}{_RIGHT_TO_LEFT}]+")
#: Words of one direction, with the spaces between them.
_SHAPED_RUN = re.compile("({})".format("|".join(f"{word}(?: {word})*" for word in _WORDS)))
#: The space on each side of a shaped run, to the font's size.
_BEARING = 0.06
_INVISIBLE = 3


@lru_cache(maxsize=4096)
def _shown(character: str) -> str:
    """Its code, if it is a control character or no font has it."""
    code = ord(character)
    fonts = (get_font(findfont(FontProperties(family=[family]))) for family in font_families())
    if unicodedata.category(character) not in ("Cc", "Co", "Cs") and any(font.get_char_index(code) for font in fonts):
        return character
    return f"[U+{code:04X}]"


def readable(text: str) -> str:
    """On one line, and with nothing that would be drawn as a box."""
    text = " ".join(text.split())
    return text if text.isascii() and text.isprintable() else "".join(map(_shown, unicodedata.normalize("NFC", text)))


def _properties(font: str) -> FontProperties:
    return FontProperties(family=font_families(), weight="bold" if font == BOLD else "normal", size=1)


@lru_cache(maxsize=4096)
def _run_width(run: str, font: str) -> float:
    return text_to_path.get_text_width_height_descent(run, _properties(font), False)[0] + 2 * _BEARING


@lru_cache(maxsize=4096)
def width(text: str, font: str, size: float) -> float:
    """Of a `readable` text."""
    runs = _SHAPED_RUN.split(text)
    plain = _FONTS[font].stringWidth("".join(runs[::2]), size)
    return float(plain + size * sum(_run_width(run, font) for run in runs[1::2]))


def wrap(text: str, font: str, size: float, room: float) -> list[str]:
    """The lines of a `readable` text. They end at a space, and within a word only if it is too long for a line."""
    lines = []
    while len(text) > 1 and width(text, font, size) > room + 1e-6:
        ends = range(1, min(len(text), int(room)))  # no line has more letters than points
        end = max(bisect_right(ends, room, key=lambda end: width(text[:end], font, size)), 1)
        while end > 1 and unicodedata.category(text[end]).startswith("M"):  # a mark stays on its letter
            end -= 1
        if (space := text.rfind(" ", 0, end + 1)) > 0:
            end = space
        lines.append(text[:end])
        text = text[end:].lstrip()
    return [*lines, text]


def path_code(path: Any, transform: Any, clip: Any = None) -> str:
    """A path of matplotlib's in PDF's operators."""
    return str(PdfFile.pathOperations(path, transform, clip, simplify=bool(clip))[0].pdfRepr().decode())


class AnyScriptCanvas(Canvas):
    """Draws `readable` texts. Runs follow each other from left to right, so no name can reorder the numbers near it."""

    def drawRightString(self, x: float, y: float, text: str) -> None:
        self.drawString(x - width(text, self._fontname, self._fontsize), y, text)

    def drawString(self, x: float, y: float, text: str) -> None:
        for at, run in enumerate(_SHAPED_RUN.split(text)):
            if run:
                (self._draw_shaped if at % 2 else super().drawString)(x, y, run)
                x += width(run, self._fontname, self._fontsize)

    def _draw_shaped(self, x: float, y: float, run: str) -> None:
        font, size = self._fontname, self._fontsize
        form = sha256(f"{font} {run}".encode()).hexdigest()[:24]
        if not self.hasForm(form):
            outline = TextPath((0, 0), run, size=1, prop=_properties(font))
            shift = Affine2D().translate(_BEARING - min(outline.vertices[:, 0], default=0), 0)
            self.beginForm(form, -1, -1, _run_width(run, font) + 1, 2)
            self.addLiteral(f"{path_code(outline, shift)} f")
            self.endForm()
        self.saveState()
        self.transform(size, 0, 0, size, x, y)
        self.doForm(form)
        self.restoreState()
        self._draw_invisible(x, y, run)

    def _draw_invisible(self, x: float, y: float, run: str) -> None:
        font, size = _FONTS[self._fontname], self._fontsize
        # ReportLab can name no character beyond U+FFFF, and names the others only if they have a glyph.
        text = re.sub("[\U00010000-\U0010ffff]", lambda match: f"[U+{ord(match[0]):X}]", run)
        for character in text:
            font.face.charToGlyph.setdefault(ord(character), font.face.charToGlyph[ord("x")])
        if re.match(f"[{_RIGHT_TO_LEFT}]", text):
            text = text[::-1]  # a PDF holds letters in the order in which they are seen
        line = self.beginText(x, y)
        line.setTextRenderMode(_INVISIBLE)
        line.setHorizScale(100 * width(run, font.fontName, size) / (font.stringWidth(text, size) or size))
        line.textOut(text)
        self.saveState()
        self.drawText(line)
        self.restoreState()
