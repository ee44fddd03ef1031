"""What a result shows of itself: sentences, a table and notes, as text or HTML."""

import html
import io
import pkgutil
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from bayes_oi._utils.text import WIDTH, paragraphs, printable


@dataclass
class Card:
    """Plain strings only; both renderings escape them."""

    lead: Sequence[str]
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    notes: Sequence[object] = ()

    def __post_init__(self) -> None:
        self.header = [printable(cell) for cell in self.header]
        self.rows = [[printable(cell) for cell in row] for row in self.rows]
        if list(self.header[-1:]) == ["warnings"] and not any(row[-1] for row in self.rows):
            self.header = self.header[:-1]
            self.rows = [row[:-1] for row in self.rows]

    def _is_words(self, column: int) -> bool:
        return column == 0 or self.header[column] in ("warnings", "model", "source")

    def _least_widths(self) -> list[int]:
        """Words wrap at spaces, and labels anywhere; numbers never do."""
        columns = zip(self.header, *self.rows, strict=True)
        return [
            min(max(map(len, " ".join([*cells, "."]).split())), 16)
            if self._is_words(i)
            else max(map(len, cells))
            for i, cells in enumerate(columns)
        ]

    def _text_table(self) -> str:
        from rich import box
        from rich.console import Console
        from rich.table import Table
        from rich.text import Text

        widths = self._least_widths()
        needed = sum(widths) + 2 * len(widths) - 2
        if needed > WIDTH and self.header[-1] == "warnings":
            rest = Card([], self.header[:-1], [row[:-1] for row in self.rows]).text()
            below = paragraphs(f"{row[0]}: {row[-1]}" for row in self.rows if row[-1])
            return f"{rest}\n\n{below}".strip()
        rule = box.Box("    \n    \n -  \n" + "    \n" * 5, ascii=True)
        table = Table(box=rule, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        spare = WIDTH - needed - 1  # Some versions of rich pad the last column.
        for i, title in enumerate(self.header):
            extra = max(
                min(max(len(row[i]) for row in (self.header, *self.rows)) - widths[i], spare), 0
            )
            spare -= extra
            side: Literal["left", "right"] = "left" if self._is_words(i) else "right"
            table.add_column(Text(title), justify=side, overflow="fold", width=widths[i] + extra)
        for row in self.rows:
            table.add_row(*map(Text, row))
        page = io.StringIO()
        Console(
            file=page, width=1000, color_system=None, force_jupyter=False, legacy_windows=False
        ).print(table)
        return "\n".join(line.rstrip() for line in page.getvalue().splitlines())

    def html_table(self) -> str:
        """The table alone."""

        def line(tag: str, cells: Sequence[str]) -> str:
            sides = ("left" if self._is_words(i) else "right" for i in range(len(cells)))
            inner = (
                f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
                for side, cell in zip(sides, cells, strict=True)
            )
            return f"<tr>{''.join(inner)}</tr>"

        body = "".join(line("td", row) for row in self.rows)
        return f"<table><thead>{line('th', self.header)}</thead><tbody>{body}</tbody></table>"

    def text(self) -> str:
        """For a terminal of 80 columns."""
        parts = [
            *(paragraphs([part]) for part in self.lead),
            self._text_table() if self.rows else "",
        ]
        return "\n\n".join(filter(None, parts + [paragraphs([note]) for note in self.notes]))

    def html(self) -> str:
        """A fragment for a notebook."""
        lead, notes = (
            "".join(f"<p>{html.escape(str(part))}</p>" for part in parts)
            for parts in (self.lead, self.notes)
        )
        table = self.html_table() if self.rows else ""
        return f'<div class="tex2jax_ignore mathjax_ignore">{lead}{table}{notes}</div>'


def shared_notes(notes: Iterable[tuple[object, str]]) -> list[str]:
    """Each distinct note once, after the rows that it concerns."""
    rows: dict[str, list[str]] = {}
    for label, note in notes:
        if note:
            rows.setdefault(note, []).append(str(label))
    return [f"{', '.join(labels)}: {note}" for note, labels in rows.items()]


class Shown:
    """A result whose ``repr`` is its card.

    A result holds data alone. Its class names the function in `display` that words it, which is
    loaded when the result is first printed. That is the package's one call against the order of
    its imports.
    """

    _wording: ClassVar[str]

    def __init_subclass__(cls, shown_by: str = "") -> None:
        if shown_by:
            cls._wording = f"bayes_oi.display.{shown_by}"

    def card(self, *arguments: Any, **options: Any) -> Card:
        """What is printed."""
        card: Card = pkgutil.resolve_name(self._wording)(self, *arguments, **options)
        return card

    def __repr__(self) -> str:
        return self.card().text()

    def _repr_html_(self) -> str:
        return self.card().html()
