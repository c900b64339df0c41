"""Destinations, hand-overs, and the queue of what is sent to them."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "destinations",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("settings", sa.Text, nullable=False),
        sa.Column("token", sa.Text),
    )
    op.create_table(
        "handovers",
        sa.Column("id", sa.Integer, primary_key=True),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("subject", "destination", "by")),
        sa.Column("at", sa.Double, nullable=False),
        *(sa.Column(name, sa.Boolean, nullable=False) for name in ("feed", "everything", "exercise", "gathering")),
        *(sa.Column(name, sa.Text) for name in ("address", "terms", "problem", "delay", "stopped_by")),
        sa.Column("stopped_at", sa.Double),
    )
    op.create_table(
        "parcels",
        sa.Column("id", sa.Integer, primary_key=True),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("handover", "rank")),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("key", "digest", "status")),
        *(sa.Column(name, sa.Text) for name in ("body", "reason", "location")),
        sa.Column("at", sa.Double, nullable=False),
    )
    op.create_index("parcels_by_status", "parcels", ["handover", "status", "rank", "id"])
    op.create_index("parcels_by_key", "parcels", ["handover", "key"], unique=True)
