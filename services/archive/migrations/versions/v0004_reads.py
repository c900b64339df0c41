"""Who read whose record."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "reads",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("t", sa.Double, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("by", "role", "what")),
        sa.Column("subject", sa.Text),
    )
    op.create_index("reads_by_subject", "reads", ["subject", "id"])
