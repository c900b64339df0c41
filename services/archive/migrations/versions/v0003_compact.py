"""Smaller rows: decimals as whole numbers, marks and figures apart from their texts, and joined waveforms."""

import json

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("readings", sa.Column("marks_id", sa.Integer))
    op.add_column("assessments", sa.Column("figures", sa.Text))
    op.add_column("waveforms", sa.Column("until", sa.Double))
    loose = sa.text("until IS NULL")
    op.create_index("waveforms_loose", "waveforms", ["received", "t"], sqlite_where=loose, postgresql_where=loose)
    for name, by in (("skin_c", 100), ("core_c", 100), ("lat", 10**7), ("lon", 10**7)):
        whole = f"round({name} * {by})"
        scaled = f"CASE WHEN {whole} / {by} = {name} THEN {whole} ELSE {name} * {by} END"
        op.execute(f"UPDATE readings SET {name} = {scaled} WHERE {name} IS NOT NULL")
    _number_the_marks(op.get_bind())


def _number_the_marks(connection: sa.Connection) -> None:
    for more in connection.scalars(sa.text("SELECT DISTINCT more FROM readings WHERE more IS NOT NULL")).all():
        marks = {name: found for name, found in json.loads(more).items() if name in ("faults", "estimated", "sources")}
        if marks:
            values = {"more": more, "text": json.dumps(marks, sort_keys=True, separators=(",", ":"))}
            connection.execute(sa.text("INSERT INTO phrases (text) VALUES (:text) ON CONFLICT DO NOTHING"), values)
            mark = "UPDATE readings SET marks_id = (SELECT id FROM phrases WHERE text = :text) WHERE more = :more"
            connection.execute(sa.text(mark), values)
