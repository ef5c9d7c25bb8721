"""What digests and alerts cannot see, providers' corrections, and when webhooks last came."""

from datetime import UTC, datetime

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "concerns",
        sa.Column("channel", sa.Text(), nullable=False),
        sa.Column("monitor", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("provider", sa.Text(), nullable=False),
        sa.Column("user_id", sa.Text(), nullable=False),
        sa.Column("checks", sa.Integer(), nullable=False),
        sa.Column("post_key", sa.Text(), nullable=False),
        sa.Column("posted_at", sa.DateTime(timezone=True)),
        sa.PrimaryKeyConstraint("channel", "monitor", "kind", "provider", "user_id"),
    )
    op.create_table(
        "corrections",
        sa.Column("provider", sa.Text(), nullable=False),
        sa.Column("user_id", sa.Text(), nullable=False),
        sa.Column("count", sa.Integer(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("unreported", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("provider", "user_id"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "webhooks_heard",
        sa.Column("provider", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("provider"),
    )
    op.execute(
        "INSERT INTO webhooks_heard SELECT provider, max(at) FROM sightings GROUP BY provider"
    )
    op.add_column("watches_everyone", sa.Column("since", sa.DateTime(timezone=True)))
    everyone = sa.table("watches_everyone", sa.column("since", sa.DateTime(timezone=True)))
    op.execute(everyone.update().values(since=datetime.now(UTC)))
    # A recovery could be queued for an alert that had been given up, which nobody saw.
    op.execute(
        "UPDATE outbox SET due_at = NULL, post = NULL "
        "WHERE key LIKE 'clear%' AND due_at IS NOT NULL AND thread_key IN "
        "(SELECT key FROM outbox WHERE ts IS NULL AND due_at IS NULL)"
    )
