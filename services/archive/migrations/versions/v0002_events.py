"""Alarm events and people's actions."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "events",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("subject_id", sa.Integer),
        sa.Column("t", sa.Double, nullable=False),
        sa.Column("received", sa.BigInteger, nullable=False),
        sa.Column("event", sa.Text, nullable=False),
        *(sa.Column(name, sa.Text) for name in ("kind", "priority", "reason", "alarm", "by")),
        sa.Column("exercise", sa.Boolean, nullable=False),
        sa.Column("clock", sa.BigInteger, nullable=False),
        sa.Column("details", sa.Text, nullable=False),
    )
    op.create_index("events_by_subject", "events", ["subject_id", "t"])
    op.create_index("events_by_time", "events", ["t"])
    op.create_index("events_by_name", "events", ["event"])
