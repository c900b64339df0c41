"""Merges and relabellings, folded from the archived entries."""

from sqlalchemy import Engine, select

from ..common.event import Event
from ..common.links import Alias, Links
from . import rows, tables


def links(engine: Engine) -> Links:
    table, folded = tables.events, Links()
    query = (
        select(table, tables.subjects.c.text.label("subject"))
        .outerjoin(tables.subjects, tables.subjects.c.id == table.c.subject_id)
        .where(table.c.event.in_(Links.kinds))
    )
    with engine.connect() as connection:
        entries = [Event.model_validate(rows.event_from(row)) for row in connection.execute(query).mappings()]
    for entry in sorted(entries, key=lambda entry: (entry.clock, entry.id)):  # not by the database's collation
        folded.apply(entry)
    return folded


def former_ids(engine: Engine, subject: str) -> list[Alias]:
    """The ids that were merged into a subject, each with its span, earliest first."""
    return links(engine).former(subject)
