"""Waits, alerts that mention people and are edited, paused digests, and the last checks."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_MOMENT = sa.DateTime(timezone=True)


def _conversation() -> list[sa.Column[str] | sa.Column[bool]]:
    return [
        sa.Column("provider", sa.Text(), primary_key=True),
        sa.Column("user_id", sa.Text(), primary_key=True),
        sa.Column("is_group", sa.Boolean(), primary_key=True),
        sa.Column("conv_id", sa.Text(), primary_key=True),
    ]


def upgrade() -> None:
    op.add_column("readings", sa.Column("times", sa.Text()))
    op.add_column("digests", sa.Column("waiting_seconds", sa.Integer()))
    op.add_column("digests", sa.Column("paused", sa.Boolean()))
    op.add_column("digests", sa.Column("paused_until", _MOMENT))
    with op.batch_alter_table("alerts") as alerts:
        alerts.alter_column("threshold", existing_type=sa.Integer(), nullable=True)
        alerts.add_column(sa.Column("waiting_seconds", sa.Integer()))
        alerts.add_column(sa.Column("notify", sa.Text()))
    op.create_table(
        "no_reply_needed",
        *_conversation(),
        sa.Column("up_to", sa.BigInteger(), nullable=False),
        sa.Column("at", _MOMENT, nullable=False),
    )
    op.create_table(
        "wait_firings",
        sa.Column("channel", sa.Text(), primary_key=True),
        *_conversation(),
        sa.Column("wait", sa.Text(), nullable=False),
        sa.Column("post_key", sa.Text(), nullable=False),
    )
    op.create_table(
        "open_alerts",
        sa.Column("post_key", sa.Text(), primary_key=True),
        sa.Column("channel", sa.Text(), nullable=False),
        sa.Column("post", sa.Text(), nullable=False),
        sa.Column("remind_at", _MOMENT),
    )
    op.create_table(
        "last_checks",
        sa.Column("channel", sa.Text(), primary_key=True),
        sa.Column("monitor", sa.Text(), primary_key=True),
        sa.Column("figures", sa.Text(), nullable=False),
        sa.Column("at", _MOMENT, nullable=False),
    )
