"""The moment at which a mute is to end, and the kind of each failure."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("audit", sa.Column("until", sa.DateTime(timezone=True)))
    op.add_column("audit_items", sa.Column("trouble", sa.Text()))
