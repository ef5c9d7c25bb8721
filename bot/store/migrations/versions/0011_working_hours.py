"""Working hours, paused alerts, who is not a customer, and the evidence that a wait has ended."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.add_column("readings", sa.Column("settled", sa.BigInteger()))
    op.add_column("readings", sa.Column("lost", sa.Boolean()))
    op.add_column("readings", sa.Column("replied_to", sa.BigInteger()))
    op.add_column("readings", sa.Column("replied_in", sa.Integer()))
    op.add_column("alerts", sa.Column("paused", sa.Boolean()))
    op.add_column("alerts", sa.Column("paused_until", sa.DateTime(timezone=True)))
    op.add_column("alerts", sa.Column("after_hours", sa.Boolean()))
    op.create_table(
        "working_hours",
        sa.Column("channel", sa.Text(), primary_key=True),
        sa.Column("hours", sa.Text(), nullable=False),
    )
    op.create_table(
        "ignored",
        sa.Column("channel", sa.Text(), primary_key=True),
        sa.Column("provider", sa.Text(), primary_key=True),
        sa.Column("is_group", sa.Boolean(), primary_key=True),
        sa.Column("id", sa.Text(), primary_key=True),
        sa.Column("members", sa.Text()),
    )
