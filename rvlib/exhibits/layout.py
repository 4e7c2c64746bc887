"""A grid of text as HTML, LaTeX or plain text."""

import re
from dataclasses import dataclass
from itertools import groupby

from rvlib.exhibits.text import as_html, as_latex

# Characters that fit across a page in small type, and in one unwrapped cell.
_PAGE = 88
_CELL = 30
_MARKED = {"published": "published", "real time": "real-time"}


@dataclass(frozen=True)
class Grid:
    """Rows and columns, each labelled on one or more levels, and the text of their cells."""

    corner: list[str]
    rows: list[list[str]]
    columns: list[list[str]]
    body: list[list[str]]

    def html(self) -> str:
        """Return a ``table`` element."""
        lines = ["<table><thead>"]
        for stub, spans in self._header(range(len(self.columns))):
            heads = [f"<th>{as_html(label)}</th>" for label in stub]
            heads += [
                f'<th colspan="{n}">{as_html(label)}</th>'
                if n > 1
                else f"<th>{as_html(label)}</th>"
                for label, n in spans
            ]
            lines.append(f"<tr>{''.join(heads)}</tr>")
        lines.append("</thead><tbody>")
        for row, stub, cells in zip(self.rows, self._stubs(), self.body, strict=True):
            line = "".join(f"<th>{as_html(label)}</th>" for label in stub)
            for column, cell in zip(self.columns, cells, strict=True):
                mark = _MARKED.get(column[-1], "") or ("prose" if len(cell) > _CELL else "")
                line += f"<td{_css(mark)}>{as_html(cell)}</td>"
            lines.append(f"<tr{_css(_MARKED.get(row[-1], ''))}>{line}</tr>")
        return "\n".join([*lines, "</tbody></table>"])

    def plain(self) -> str:
        """Return the table in fixed-width text."""
        lines = [
            [*stub, *(label for text, n in spans for label in [text, *[""] * (n - 1)])]
            for stub, spans in self._header(range(len(self.columns)))
        ]
        lines += [[*stub, *cells] for stub, cells in zip(self._stubs(), self.body, strict=True)]
        widths = [min(max(map(len, cells)), _CELL) for cells in zip(*lines, strict=True)]
        padded = (map(str.ljust, line, widths) for line in lines)
        return "\n".join("  ".join(cells).rstrip() for cells in padded)

    def latex(self, caption: str, note: str) -> str:
        """Return ``longtable`` environments: more than one if a page is too narrow."""
        lines = ["% Needs \\usepackage{booktabs,longtable}", "\\begingroup\\footnotesize"]
        stub_widths = [max(map(len, level)) for level in zip(self.corner, *self.rows, strict=True)]
        for number, block in enumerate(self._blocks(sum(min(w, _CELL) + 2 for w in stub_widths))):
            aligned = [_alignment(width, "l") for width in stub_widths]
            aligned += [_alignment(self._width(j), "r") for j in block]
            heading = as_latex(caption) + (" (continued)" if number else "")
            header = ["\\toprule"]
            for stub, spans in self._header(block):
                heads = [
                    f"\\multicolumn{{{n}}}{{c}}{{{as_latex(label)}}}" if n > 1 else as_latex(label)
                    for label, n in spans
                ]
                header.append(" & ".join([*map(as_latex, stub), *heads]) + " \\\\")
            lines += [f"\\par\\medskip\\noindent\\textbf{{{heading}}}\\nopagebreak"]
            lines += [f"\\begin{{longtable}}{{{''.join(aligned)}}}", *header, "\\midrule\\endhead"]
            for stub, cells in zip(self._stubs(), self.body, strict=True):
                texts = [*map(as_latex, stub), *(_latex_cell(cells[j]) for j in block)]
                lines.append(" & ".join(texts) + " \\\\")
            lines += ["\\bottomrule", "\\end{longtable}\\addtocounter{table}{-1}"]
        return "\n".join([*lines, f"\\noindent {as_latex(note)}\\par", "\\endgroup", ""])

    def _stubs(self) -> list[list[str]]:
        """Return the row labels, leaving out outer ones that repeat the row above."""
        return [
            [
                "" if above[: at + 1] == row[: at + 1] and at < len(row) - 1 else label
                for at, label in enumerate(row)
            ]
            for above, row in zip([[], *self.rows], self.rows, strict=False)
        ]

    def _header(self, block: range) -> list[tuple[list[str], list[tuple[str, int]]]]:
        """Return, for each level, the corner's labels and the column labels with their spans."""
        depth = len(self.columns[0]) if self.columns else 1
        levels = []
        for level in range(depth):
            is_last = level == depth - 1
            keys = [(self.columns[j][: level + 1], is_last and j) for j in block]
            spans = [(key[0][-1], len(list(group))) for key, group in groupby(keys)]
            levels.append((self.corner if is_last else [""] * len(self.corner), spans))
        return levels

    def _width(self, j: int) -> int:
        return max(len(self.columns[j][-1]), 0, *(len(cells[j]) for cells in self.body))

    def _blocks(self, stub: int) -> list[range]:
        starts, used = [0], stub
        for j in range(len(self.columns)):
            width = min(self._width(j), _CELL) + 3
            if used + width > _PAGE and j > starts[-1]:
                starts, used = [*starts, j], stub
            used += width
        return list(map(range, starts, [*starts[1:], len(self.columns)]))


def _css(name: str) -> str:
    return f' class="{name}"' if name else ""


def _alignment(width: int, side: str) -> str:
    return side if width <= _CELL else "p{0.33\\linewidth}"


def _latex_cell(cell: str) -> str:
    return as_latex(re.sub(r"^-(?=[\d.∞])", "−", cell))
