"""Mutes of whole groups, windows, and reminders."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("audit", sa.Column("whole_group", sa.Text()))
    op.add_column("audit", sa.Column("only_held", sa.Boolean()))
    op.add_column("audit", sa.Column("window_id", sa.BigInteger()))
    op.add_column("audit", sa.Column("kept_until", sa.DateTime(timezone=True)))
    op.create_index("ix_audit_parent_id", "audit", ["parent_id"])
    op.create_index("ix_audit_window_id", "audit", ["window_id"])
    op.create_table(
        "windows",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("plan", sa.Text(), nullable=False),
        sa.Column("next_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("next_end", sa.DateTime(timezone=True), nullable=False),
        sa.Column("due_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(["id"], ["audit.id"]),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "watched_groups",
        sa.Column("channel", sa.Text(), nullable=False),
        sa.Column("provider", sa.Text(), nullable=False),
        sa.Column("group_id", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("members", sa.Text(), nullable=False),
        sa.Column("listed_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("channel", "provider", "group_id"),
    )
