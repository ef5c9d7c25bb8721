"""Pieces of SQL that several tables need."""

import json
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    ARRAY,
    ColumnElement,
    Row,
    Select,
    Table,
    and_,
    bindparam,
    cast,
    delete,
    func,
    select,
    true,
    tuple_,
)
from sqlalchemy.dialects import postgresql, sqlite

from bot.core.ids import Conv, Group, Target, User
from bot.store.database import Connection

Values = dict[str, Any]
Insert = postgresql.Insert | sqlite.Insert
IN_LIST_SIZE = 500
_ALL_TIME = datetime(1970, 1, 1, tzinfo=UTC), datetime(9999, 1, 1, tzinfo=UTC)


def is_set(moment: ColumnElement[datetime]) -> ColumnElement[bool]:
    """For a time that few rows have. SQLite reads a whole table to answer IS NOT NULL, but uses
    the column's index for a range.
    """
    return moment.between(*_ALL_TIME)


def insert_into(db: Connection, table: Table) -> Insert:
    return (sqlite.insert if db.dialect.name == "sqlite" else postgresql.insert)(table)


def selecting(
    db: Connection, columns: Iterable[ColumnElement[Any]], rows: Sequence[tuple[Any, ...]]
) -> Select[*tuple[Any, ...]]:
    """Builds a query that yields these rows, typed and named as `columns`.

    There must be at least one. Many rows then take one statement. Sent one by one, each costs
    SQLAlchemy's bookkeeping and, on SQLite, a wait for the interpreter's lock while the event loop
    is busy.
    """
    by_column = dict(zip(columns, zip(*rows, strict=True), strict=True))
    if db.dialect.name != "sqlite":
        arrays = {c.name: cast(list(values), ARRAY(c.type)) for c, values in by_column.items()}
        return select(*(func.unnest(array).label(name) for name, array in arrays.items()))
    stored: list[Iterable[Any]] = []
    for column, values in by_column.items():
        convert = column.type.dialect_impl(db.dialect).bind_processor(db.dialect)
        stored.append(map(convert, values) if convert else values)
    document = json.dumps(list(zip(*stored, strict=True)), ensure_ascii=False)
    row = func.json_each(document).table_valued("value").c.value
    cells = [func.json_extract(row, f"$[{n}]").label(c.name) for n, c in enumerate(by_column)]
    return select(*cells).where(true())  # or SQLite reads a following ON CONFLICT as a join's ON


def insert_all(db: Connection, table: Table, rows: Sequence[tuple[Any, ...]]) -> Insert:
    """Each row has a value for every column, in the table's order."""
    return insert_into(db, table).from_select(table.c.keys(), selecting(db, table.c, rows))


async def upsert(db: Connection, table: Table, rows: Sequence[Values]) -> None:
    if not rows:
        return
    insert, key = insert_into(db, table), table.primary_key.columns.keys()
    changes = {name: insert.excluded[name] for name in rows[0] if name not in key}
    statement = (
        insert.on_conflict_do_update(index_elements=key, set_=changes)
        if changes
        else insert.on_conflict_do_nothing()
    )
    await db.execute(statement, rows)


async def delete_each(db: Connection, table: Table, keys: Sequence[Values]) -> None:
    if keys:
        matching = (table.c[name] == bindparam(name) for name in keys[0])
        await db.execute(delete(table).where(*matching), keys)


async def count(db: Connection, table: Table, *where: ColumnElement[bool]) -> int:
    return await db.scalar(select(func.count()).select_from(table).where(*where)) or 0


def of_user(table: Table, user: User) -> ColumnElement[bool]:
    return and_(table.c.provider == user.provider, table.c.user_id == user.id)


def of_users(db: Connection, table: Table, users: Sequence[User]) -> ColumnElement[bool]:
    who = table.c.provider, table.c.user_id
    return (
        of_user(table, users[0]) if len(users) == 1 else tuple_(*who).in_(selecting(db, who, users))
    )


def in_group(table: Table, group: Group) -> ColumnElement[bool]:
    provider = table.c.provider == group.provider if group.provider else true()
    return and_(provider, table.c.is_group, table.c.conv_id == group.id)


def about(table: Table, user: User | None, group: Group | None) -> list[ColumnElement[bool]]:
    theirs = [of_user(table, user)] if user else []
    return [*theirs, in_group(table, group)] if group else theirs


def user_values(user: User) -> Values:
    return {"provider": user.provider, "user_id": user.id}


def target_values(user: User, conv: Conv) -> Values:
    return {**user_values(user), "is_group": conv.is_group, "conv_id": conv.id}


def user_in(row: Row[*tuple[Any, ...]]) -> User:
    return User(row.provider, row.user_id)


def target_in(row: Row[*tuple[Any, ...]]) -> Target:
    return Target(user_in(row), Conv(row.conv_id, row.is_group))
