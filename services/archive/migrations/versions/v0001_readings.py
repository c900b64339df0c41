"""Readings, assessments and waveforms."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    for name in ("subjects", "gateways", "phrases"):
        op.create_table(
            name, sa.Column("id", sa.Integer, primary_key=True), sa.Column("text", sa.Text, nullable=False, unique=True)
        )
    op.create_table(
        "streams",
        sa.Column("sender", sa.Text, primary_key=True),
        sa.Column("stream", sa.Text, primary_key=True),
        sa.Column("runs", sa.Text, nullable=False),
    )
    numbers = ("hr", "rr", "skin_c", "core_c", "spo2", "sys", "dia", "map", "lat", "lon")
    small = ("activity", "motion", "posture", "battery", "strap_state", "strap_confidence", "sensor_id")
    op.create_table(
        "readings",
        sa.Column("subject_id", sa.Integer, primary_key=True),
        sa.Column("t", sa.Double, primary_key=True),
        sa.Column("digest", sa.BigInteger, primary_key=True),
        sa.Column("gateway_id", sa.Integer, nullable=False),
        sa.Column("received", sa.BigInteger, nullable=False),
        sa.Column("clock_offset", sa.Integer),
        *(sa.Column(name, sa.Double) for name in numbers),
        *(sa.Column(name, sa.SmallInteger) for name in small),
        sa.Column("exercise", sa.Boolean),
        sa.Column("raw", sa.LargeBinary),
        sa.Column("more", sa.Text),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "assessments",
        sa.Column("subject_id", sa.Integer, primary_key=True),
        sa.Column("t", sa.Double, primary_key=True),
        sa.Column("nth", sa.Integer, primary_key=True),
        sa.Column("state", sa.SmallInteger, nullable=False),
        sa.Column("confidence", sa.Double),
        *(sa.Column(name, sa.Boolean, nullable=False) for name in ("red_exception", "history", "exercise")),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("reasons_id", "basis_id")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "waveforms",
        sa.Column("subject_id", sa.Integer, primary_key=True),
        sa.Column("t", sa.Double, primary_key=True),
        sa.Column("signal", sa.Text, primary_key=True),
        sa.Column("digest", sa.BigInteger, primary_key=True),
        sa.Column("gateway_id", sa.Integer, nullable=False),
        sa.Column("received", sa.BigInteger, nullable=False),
        sa.Column("unit", sa.Text, nullable=False),
        sa.Column("fs", sa.Double, nullable=False),
        sa.Column("n", sa.Integer, nullable=False),
        sa.Column("step", sa.Double, nullable=False),
        sa.Column("origin", sa.Double, nullable=False),
        sa.Column("exercise", sa.Boolean, nullable=False),
        sa.Column("codec", sa.Text, nullable=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "set_aside",
        sa.Column("digest", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("received", sa.BigInteger, nullable=False, index=True),
        sa.Column("topic", sa.Text, nullable=False),
        sa.Column("cause", sa.Text, nullable=False),
        sa.Column("size", sa.Integer, nullable=False),
        sa.Column("payload", sa.LargeBinary, nullable=False),
    )
