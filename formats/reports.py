"""Write a report, as a PDF or as one self-contained HTML file."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any, Literal

from analysis.result import Plot, ResultTable
from formats import FormatError
from formats.files import replacing
from formats.plots import render_plot
from formats.words import cell_text


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["title", "section", "heading", "plain", "note"] = "plain"


Block = Text | ResultTable | Plot

_TAGS = {"title": "h1", "section": "h2", "heading": "h3", "plain": "p", "note": "aside"}
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1d232b; max-width: 52em; margin: 2em auto;
padding: 0 1em }
h2 { border-bottom: 1px solid #d8dde4; margin-top: 2em }
h3, caption { font-size: 1em; font-weight: 600; text-align: left }
aside { background: #fdf0d0; padding: .4em .8em; border-radius: 6px; margin: .5em 0 }
img { max-width: 100% }
table { border-collapse: collapse; margin: 1em 0 } th, td { padding: .2em .7em;
border-bottom: 1px solid #d8dde4; text-align: left }
.number { text-align: right; font-variant-numeric: tabular-nums }
"""
_PLOT_INCHES = (6.6, 3.7)


def write_report(blocks: Sequence[Block], path: Path) -> None:
    content = _pdf(blocks) if report_kind(path) == "pdf" else _html(blocks).encode()
    with replacing(path) as draft:
        draft.write_bytes(content)


def report_kind(path: Path) -> str:
    if path.suffix.lower() not in (".pdf", ".html", ".htm"):
        raise FormatError(f"{path.name}: a report is saved as .pdf or .html. Use one of these.")
    return path.suffix.lower()[1:]


def _numeric(table: ResultTable) -> list[bool]:
    return [
        any(isinstance(row[at], int | float) for row in table.rows)
        for at in range(len(table.columns))
    ]


def _html(blocks: Sequence[Block]) -> str:
    title = next((block.text for block in blocks if isinstance(block, Text)), "")
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        f"<title>{escape(title)}</title><style>{_STYLE}</style>",
    ]
    for block in blocks:
        if isinstance(block, Text):
            parts.append(f"<{_TAGS[block.style]}>{escape(block.text)}</{_TAGS[block.style]}>")
        elif isinstance(block, Plot):
            picture = base64.b64encode(
                render_plot(block, "png", inches=_PLOT_INCHES, dots_per_inch=200)
            ).decode()
            parts.append(
                f'<p><img width="700" alt="{escape(block.title)}" '
                f'src="data:image/png;base64,{picture}"></p>'
            )
        else:
            kinds = [' class="number"' if numeric else "" for numeric in _numeric(block)]
            parts.append(f"<table><caption>{escape(block.title)}</caption>")
            for tag, row in (("th", block.columns), *(("td", row) for row in block.rows)):
                cells = (
                    f"<{tag}{kind}>{escape(cell_text(value))}</{tag}>"
                    for value, kind in zip(row, kinds, strict=True)
                )
                parts.append(f"<tr>{''.join(cells)}</tr>")
            parts.append("</table>")
    return "\n".join([*parts, "</html>"])


def _pdf(blocks: Sequence[Block]) -> bytes:
    import matplotlib  # slow to import, as is the rest
    from reportlab import platypus
    from reportlab.lib.pagesizes import A4
    from reportlab.lib.styles import ParagraphStyle
    from reportlab.pdfbase import pdfmetrics, ttfonts

    for font in ("DejaVuSans", "DejaVuSans-Bold"):  # the built-in fonts lack Greek and most accents
        pdfmetrics.registerFont(
            ttfonts.TTFont(font, Path(matplotlib.get_data_path(), "fonts/ttf", f"{font}.ttf"))
        )

    def style(size: float, bold: bool = False, **more: Any) -> ParagraphStyle:
        return ParagraphStyle(
            "",
            fontName="DejaVuSans" + ("-Bold" if bold else ""),
            fontSize=size,
            leading=1.35 * size,
            **more,
        )

    styles = {
        "title": style(18, True, spaceAfter=8),
        "section": style(13, True, spaceBefore=18, spaceAfter=6, keepWithNext=True),
        "heading": style(9.5, True, spaceBefore=9, spaceAfter=3, keepWithNext=True),
        "plain": style(9, spaceAfter=5),
        "note": style(8.5, backColor="#fdf0d0", borderPadding=3, spaceBefore=6, spaceAfter=8),
    }
    buffer, story = io.BytesIO(), list[platypus.Flowable]()
    document = platypus.SimpleDocTemplate(
        buffer,
        pagesize=A4,
        leftMargin=52,
        rightMargin=52,
        topMargin=50,
        bottomMargin=56,
        title="Finmark report",
    )
    for block in blocks:
        if isinstance(block, Text):
            story.append(platypus.Paragraph(escape(block.text), styles[block.style]))
        elif isinstance(block, Plot):
            picture = io.BytesIO(render_plot(block, "png", inches=_PLOT_INCHES, dots_per_inch=250))
            story += [
                platypus.Spacer(0, 8),
                platypus.Image(picture, 66 * _PLOT_INCHES[0], 66 * _PLOT_INCHES[1]),
            ]
        else:
            texts = [block.columns, *([cell_text(v)[:600] for v in row] for row in block.rows)]
            size = 8 if len(block.columns) < 9 else 6.5
            looks = [
                [style(size, bold, alignment=2 * numeric) for numeric in _numeric(block)]
                for bold in (True, False)
            ]
            cells = [
                [
                    platypus.Paragraph(escape(t), look)
                    for t, look in zip(row, looks[at > 0], strict=True)
                ]
                for at, row in enumerate(texts)
            ]
            wishes = [
                min(
                    max(
                        pdfmetrics.stringWidth(text, "DejaVuSans-Bold", size)
                        for text in (*heading.split(), *rest, "")
                    ),
                    230,
                )
                + 13
                for heading, *rest in zip(*texts, strict=True)
            ]
            widths = [wish * min(1.25, (document.width - 12) / sum(wishes)) for wish in wishes]
            rules: list[Any] = [
                ("LINEBELOW", (0, 0), (-1, -1), 0.3, "#c3c9d1"),
                ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ]
            rules += [
                (f"{side}PADDING", (0, 0), (-1, -1), room)
                for side, room in (("LEFT", 2.5), ("RIGHT", 6.5), ("TOP", 2.5), ("BOTTOM", 2.5))
            ]
            table = platypus.Table(
                cells, widths, style=rules, repeatRows=1, hAlign="LEFT", spaceAfter=6
            )
            story += [platypus.Paragraph(escape(block.title), styles["heading"]), table]

    def number_page(canvas: Any, _: object) -> None:
        canvas.setFont("DejaVuSans", 8)
        canvas.drawCentredString(A4[0] / 2, 30, str(canvas.getPageNumber()))

    document.build(story, onFirstPage=number_page, onLaterPages=number_page)
    return buffer.getvalue()
