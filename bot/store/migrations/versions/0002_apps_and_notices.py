"""Whose state this is, which ends are still to be reported, and which channels are paused."""

import secrets

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    stamps = op.create_table(
        "stamps", sa.Column("stamp", sa.Text(), nullable=False), sa.PrimaryKeyConstraint("stamp")
    )
    op.bulk_insert(stamps, [{"stamp": secrets.token_hex(6)}])
    op.create_table(
        "apps",
        sa.Column("provider", sa.Text(), nullable=False),
        sa.Column("app_id", sa.Text(), nullable=False),
        sa.Column("since_change", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("provider"),
    )
    op.create_table(
        "untold_ends",
        sa.Column("recipient", sa.Text(), nullable=False),
        sa.Column("end_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("recipient", "end_id"),
    )
    op.create_table(
        "paused_channels",
        sa.Column("channel", sa.Text(), nullable=False),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("channel"),
    )
