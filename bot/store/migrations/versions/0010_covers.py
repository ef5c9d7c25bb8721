"""A conversation can have several holds, one for each mute that covers it."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"

_KEY = ("provider", "user_id", "is_group", "conv_id", "change_id")
_COLUMNS = ", ".join((*_KEY, "ends_at", "restore_to", "confirmed", "ending"))

# An extension is a mute that touches only what its parent holds. Its origin is the first that
# is no extension.
_SET_ORIGINS = """
    WITH RECURSIVE chain(id, ancestor) AS (
        SELECT id, parent_id FROM audit
        WHERE only_held AND action = 'mute' AND id IN (SELECT change_id FROM holds)
        UNION ALL
        SELECT chain.id, audit.parent_id FROM chain JOIN audit ON audit.id = chain.ancestor
        WHERE audit.only_held AND audit.action = 'mute'
    )
    UPDATE holds SET origin = (SELECT min(ancestor) FROM chain WHERE chain.id = holds.change_id)
    WHERE change_id IN (SELECT id FROM chain)
"""


def upgrade() -> None:
    if op.get_bind().dialect.name == "sqlite":
        _rebuild()
    else:
        op.drop_constraint("holds_pkey", "holds")
        op.create_primary_key("holds_pkey", "holds", list(_KEY))
    op.add_column("holds", sa.Column("origin", sa.BigInteger()))
    op.create_index("ix_holds_origin", "holds", ["origin"])
    op.execute(_SET_ORIGINS)
    op.add_column("audit", sa.Column("only_own", sa.Boolean()))


def _rebuild() -> None:
    """SQLite cannot alter a primary key."""
    op.rename_table("holds", "old_holds")
    op.create_table(
        "holds",
        sa.Column("provider", sa.Text(), nullable=False),
        sa.Column("user_id", sa.Text(), nullable=False),
        sa.Column("is_group", sa.Boolean(), nullable=False),
        sa.Column("conv_id", sa.Text(), nullable=False),
        sa.Column("change_id", sa.Integer(), sa.ForeignKey("audit.id"), nullable=False),
        sa.Column("ends_at", sa.DateTime(timezone=True)),
        sa.Column("restore_to", sa.Text(), nullable=False),
        sa.Column("confirmed", sa.Boolean(), nullable=False),
        sa.Column("ending", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint(*_KEY),
    )
    op.execute(f"INSERT INTO holds ({_COLUMNS}) SELECT {_COLUMNS} FROM old_holds")
    op.drop_table("old_holds")
    op.create_index("ix_holds_change_id", "holds", ["change_id"])
    op.create_index("ix_holds_ends_at", "holds", ["ends_at"])
