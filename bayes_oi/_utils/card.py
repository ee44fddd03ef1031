"""What a result shows of itself: sentences, a table and notes, as text or HTML."""

import html
import pkgutil
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from bayes_oi._utils.text import WIDTH, paragraphs, printable

_FIGURES = {"justify": "right", "no_wrap": True}
_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: f"{{{sign}}}" for sign in "[*"}  # After a row's end they would be its options.
    | {sign: f"${sign}$" for sign in "<>|"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
)


@dataclass
class Card:
    """Plain strings only; both renderings escape them."""

    lead: Sequence[str]
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    notes: Sequence[object] = ()
    keys: int = 1  # The number of columns that label a row

    def __post_init__(self) -> None:
        self.header = [printable(cell) for cell in self.header]
        self.rows = [[printable(cell) for cell in row] for row in self.rows]
        if list(self.header[-1:]) == ["warnings"] and not any(row[-1] for row in self.rows):
            self.header = self.header[:-1]
            self.rows = [row[:-1] for row in self.rows]

    def _is_words(self, column: int) -> bool:
        return column < self.keys or self.header[column] in ("warnings", "model", "source")

    def _least_widths(self) -> Iterator[int]:
        """Words wrap at spaces, and labels anywhere; numbers never do."""
        for i, cells in enumerate(zip(self.header, *self.rows, strict=True)):
            words = " ".join([*cells, "."]).split()
            yield min(max(map(len, words)), 16) if self._is_words(i) else max(map(len, cells))

    def _text_table(self) -> str:
        from rich import box, console, table, text

        widths = list(self._least_widths())
        needed = sum(widths) + 2 * len(widths) - 2
        if needed > WIDTH and self.header[-1] == "warnings":
            rest = Card([], self.header[:-1], [row[:-1] for row in self.rows], keys=self.keys)
            warned = (row for row in self.rows if row[-1])
            below = paragraphs(f"{', '.join(row[: self.keys])}: {row[-1]}" for row in warned)
            return f"{rest.text()}\n\n{below}".strip()
        rule = box.Box("    \n    \n -  \n" + "    \n" * 5)
        made = table.Table(box=rule, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False)
        for i, name in enumerate(self.header):
            style: Any = {"overflow": "fold"} if self._is_words(i) else _FIGURES
            made.add_column(text.Text(name), min_width=widths[i], **style)
        for row in self.rows:
            made.add_row(*map(text.Text, row))  # As Text, a user's brackets are no markup.
        lines = console.Console(width=max(WIDTH, needed)).render_lines(made)
        return "\n".join("".join(part.text for part in line).rstrip() for line in lines)

    def details(self) -> "Card":
        """Without the answer and the warnings, for a place where those have been given."""
        remarks = [note for note in self.notes if isinstance(note, str)]
        return Card(self.lead[1:], self.header, self.rows, remarks, self.keys)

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

    def latex(self) -> str:
        """The table alone, which needs no package."""
        sides = "".join("l" if self._is_words(i) else "r" for i in range(len(self.header)))
        header, *rows = (
            " & ".join(cell.translate(_LATEX) for cell in row) + r" \\"
            for row in (self.header, *self.rows)
        )
        body = [r"\hline", header, r"\hline", *rows, r"\hline"]
        return "\n".join([rf"\begin{{tabular}}{{{sides}}}", *body, r"\end{tabular}", ""])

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

    def to_latex(self) -> str:
        """The printed table for a paper, rounded and with the models in words.

        Returns
        -------
        str
            A ``tabular``, which needs no LaTeX package.
        """
        return self.card().latex()

    def __repr__(self) -> str:
        return self.card().text()

    def _repr_html_(self) -> str:
        return self.card().html()
