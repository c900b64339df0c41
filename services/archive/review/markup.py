"""Building HTML and SVG. A plain string is always escaped, so nobody's name or note can become markup."""

import html
from collections.abc import Iterable, Sequence


class Markup(str):
    """Text that `tag` has made, and that is not escaped again."""


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """`class_` is `class`, and `text_anchor` is `text-anchor`. A child that is None or False is left out."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(_plain(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    shown = (child for child in children if child is not None and child is not False)
    inside = "".join(child if isinstance(child, Markup) else html.escape(str(child)) for child in shown)
    return Markup(f"<{name}{pairs}>{inside}</{name}>")


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> Markup:
    body = [tag("tr", *(tag("td", cell) for cell in row)) for row in rows]
    if not body:
        return tag("p", "None.")
    heading = tag("thead", tag("tr", *(tag("th", name) for name in head)))
    return tag("div", tag("table", heading, tag("tbody", *body)), class_="wide")


def clock(seconds: float) -> str:
    """2:05, or 1:02:05."""
    minutes, second = divmod(round(max(0, seconds)), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}" if minutes >= 60 else f"{minutes}:{second:02}"


def _plain(value: object) -> str:
    return f"{value:.1f}" if isinstance(value, float) else str(value)
