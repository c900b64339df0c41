"""Where a crowd's readings and assessments wait to be filed."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    for name, last_key in (("readings", "digest"), ("assessments", "nth")):
        filed = sa.inspect(op.get_bind()).get_columns(name)
        op.create_table(
            f"spooled_{name}",
            sa.Column("part", sa.SmallInteger, nullable=False),
            *(sa.Column(column["name"], column["type"], nullable=column["nullable"]) for column in filed),
            sa.PrimaryKeyConstraint("part", "t", "subject_id", last_key),
            sqlite_with_rowid=False,
        )
