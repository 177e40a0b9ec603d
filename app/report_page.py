"""The parts of a report: one HTML page that needs no script and no network."""

from collections.abc import Iterable, Mapping
from html import escape
from importlib.resources import files
from string import Template

WIDTH = 900  # of a picture


def page(title: str, sections: Iterable[str]) -> str:
    template = Template(files(__package__).joinpath("report_page.html").read_text(encoding="utf-8"))
    return template.substitute(title=escape(title), body="\n".join(sections))


def tiles(figures: Mapping[str, object]) -> str:
    parts = (
        f"<div><dt>{escape(name)}</dt><dd>{escape(str(value))}</dd></div>"
        for name, value in figures.items()
    )
    return f"<dl>{''.join(parts)}</dl>"


def warning(text: str) -> str:
    return f'<p class="warning">{escape(text)}</p>'


def colour_key(names: Mapping[str, str]) -> str:
    """What each colour stands for."""
    return " ".join(
        f'<span class="key"><i style="background:{colour}"></i>{escape(name)}</span>'
        for colour, name in names.items()
    )


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    lines = [line("th", header), *(line("td", row) for row in rows)]
    return f'<div class="table"><table>{"".join(lines)}</table></div>'


def svg(label: str, height: float, parts: list[str]) -> str:
    body = "\n".join(parts)
    return f'<svg role="img" aria-label="{label}" viewBox="0 0 {WIDTH} {height:.0f}">{body}</svg>'


def svg_text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{text}</text>'
