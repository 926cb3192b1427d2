"""HTML as a tree, so that no text can be taken for markup."""

from collections.abc import Sequence
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from tsuibi.base.text import printable

Content = Element | str

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_MOST_ROWS = 500


def tag(name: str, /, *contents: Content, kind: str = "", **attributes: str) -> Element:
    """`kind` is its class."""
    attributes |= {"class": kind} if kind else {}
    element = Element(name, {key: printable(text) for key, text in attributes.items()})
    for content in contents:
        if isinstance(content, Element):
            element.append(content)
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + printable(content)
        else:
            element.text = (element.text or "") + printable(content)
    return element


def note(text: str) -> Element:
    return tag("p", text, kind="note")


def table(columns: dict[str, str], rows: Sequence[Sequence[Content]], rest: str = "") -> Element:
    """`columns` are headings and their classes. `rest` says where to find rows that are cut."""

    def row(name: str, cells: Sequence[Content]) -> Element:
        pairs = zip(cells, columns.values(), strict=True)
        return tag("tr", *(tag(name, cell, kind=kind) for cell, kind in pairs))

    body = tag("tbody", *(row("td", cells) for cells in rows[:_MOST_ROWS]))
    whole = tag("div", tag("table", tag("thead", row("th", list(columns))), body), kind="table")
    if len(rows) > _MOST_ROWS:
        whole.append(note(f"{len(rows) - _MOST_ROWS:,} more are left out. {rest}".rstrip()))
    return whole


def document(title: str, *body: Element) -> str:
    style = Element("style")
    style.text = files(__package__).joinpath("style.css").read_text(encoding="utf-8")
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        Element("meta", {"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        style,
    )
    page = tag("html", head, tag("body", *body), lang="en")
    return f"<!DOCTYPE html>\n{tostring(page, encoding='unicode', method='html')}\n"
