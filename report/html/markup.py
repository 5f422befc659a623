"""Pieces of HTML. Every name passes through `text`, or reaches the script as JSON and is set as text there."""

import html
from collections.abc import Iterable, Sequence
from importlib.resources import files

from multitm.model.extras.text import printable


def text(value: object) -> str:
    return html.escape(printable(str(value)))


def asset(name: str) -> str:
    """A style sheet or a script of this package."""
    return files("multitm.report.html").joinpath(name).read_text("utf-8")


def opening(title: str, policy: str, style: str) -> str:
    """A page up to its heading. `policy` says what the browser may load and run."""
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><title>{text(title)}</title>\n'
        f"<style>{style}</style></head>\n<body><h1>{text(title)}</h1>\n"
    )


def only_in(view: int, first: int) -> str:
    """The attributes of what belongs to one choice of matrix."""
    return f'data-view="{view}"' + ("" if view == first else " hidden")


def table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[object]], note: str = "", attributes: str = ""
) -> str:
    head = "".join(f"<th>{text(cell)}</th>" for cell in header)
    body = "".join(f"<tr>{''.join(f'<td>{text(cell)}</td>' for cell in row)}</tr>" for row in rows)
    content = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f"<section {attributes}><h2>{text(title)}</h2>{content}{f'<p>{text(note)}</p>' if note else ''}</section>\n"


def select(title: str, identifier: str, names: Iterable[str], chosen: int = 0) -> str:
    options = "".join(
        f"<option{' selected' if at == chosen else ''}>{text(name)}</option>" for at, name in enumerate(names)
    )
    return f'<label>{title} <select id="{identifier}" autocomplete="off">{options}</select></label>'
