"""Requests to make way for an upgrade, jobs that are late, and when a refusal began."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

_MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.add_column("audit_items", sa.Column("refused_at", _MOMENT))
    op.create_table(
        "upgrade_requests",
        sa.Column("format", sa.Text(), primary_key=True),
        sa.Column("at", _MOMENT, nullable=False),
    )
    op.create_table(
        "overdue_jobs",
        sa.Column("kind", sa.Text(), primary_key=True),
        sa.Column("subject", sa.Text(), primary_key=True),
        sa.Column("due_at", _MOMENT, nullable=False),
        sa.Column("noticed_at", _MOMENT, nullable=False),
        sa.Column("told", sa.Boolean(), nullable=False),
    )
