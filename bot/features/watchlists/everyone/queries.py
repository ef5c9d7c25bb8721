"""What webhooks say about users' totals. It is only ever used to choose whom to check."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

from sqlalchemy import ColumnElement, and_, case, delete, func, literal, or_, select, true, tuple_

from bot.core import clock
from bot.core.batches import batched
from bot.core.ids import User
from bot.core.webhook_events import Arrival, Sighting
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import arrivals, corrections, replies, sightings, watches, webhooks_heard

_count = sightings.c["count"]


async def note(db: Connection, seen: Iterable[Sighting]) -> None:
    """Keeps each user's newest sighting, in whatever order they come.

    In one second, the highest wins: checking a user needlessly costs a call, but missing one hides
    a backlog.
    """
    # Sorted, so that replicas lock rows in the same order.
    ordered = sorted(seen, key=lambda s: (s.user, s.at, s.count))
    if rows := {s.user: (*s.user, s.count, s.at) for s in ordered}:
        await _keep_newest(db, sql.insert_all(db, sightings, list(rows.values())))


async def _keep_newest(db: Connection, insert: sql.Insert) -> None:
    new_count, new_at = insert.excluded["count"], insert.excluded.at
    statement = insert.on_conflict_do_update(
        index_elements=["provider", "user_id"],
        set_={"count": new_count, "at": new_at},
        where=or_(new_at > sightings.c.at, and_(new_at == sightings.c.at, new_count > _count)),
    )
    await db.execute(statement)


async def note_arrivals(db: Connection, messages: Sequence[Arrival]) -> None:
    """Keeps each message that its recipient has not answered, and sights the users concerned."""
    if not messages:
        return
    rows = sorted((*m.user, m.sender, m.message_id, m.at) for m in messages)
    await db.execute(sql.insert_all(db, arrivals, rows).on_conflict_do_nothing())

    # Sending a message answers everything that came before it from the other side.
    latest = {
        (m.user.provider, m.sender, m.user.id): m.at for m in sorted(messages, key=lambda m: m.at)
    }
    insert = sql.insert_all(db, replies, sorted((*side, at) for side, at in latest.items()))
    await db.execute(
        insert.on_conflict_do_update(
            index_elements=["provider", "user_id", "peer"],
            set_={"at": insert.excluded.at},
            where=insert.excluded.at > replies.c.at,
        )
    )
    sides = sorted({(*m.user, m.sender) for m in messages} | latest.keys())
    await _drop_answered(db, sides)
    await _recount(db, list(dict.fromkeys(side[:2] for side in sides)))


async def _drop_answered(db: Connection, sides: Sequence[tuple[str, str, str]]) -> None:
    side = arrivals.c.provider, arrivals.c.user_id, arrivals.c.sender
    answered_at = select(replies.c.at).where(
        replies.c.provider == arrivals.c.provider,
        replies.c.user_id == arrivals.c.user_id,
        replies.c.peer == arrivals.c.sender,
    )
    await db.execute(
        delete(arrivals).where(
            tuple_(*side).in_(sql.selecting(db, side, sides)),
            arrivals.c.at < answered_at.scalar_subquery(),
        )
    )


async def correct_arrivals(db: Connection, counts: Mapping[User, int], at: datetime) -> None:
    """From now on these counts stand for every message up to `at`, reported yet or not."""
    if not counts:
        return
    given = [corrections.c[name] for name in ("provider", "user_id", "count", "at")]
    rows = sorted((*user, count, at) for user, count in counts.items())
    each = sql.selecting(db, given, rows).subquery()
    reported = _waiting(each.c.provider, each.c.user_id, arrivals.c.at <= each.c.at)
    unreported = case((each.c["count"] > reported, each.c["count"] - reported), else_=0)
    insert = sql.insert_into(db, corrections).from_select(
        [*given, corrections.c.unreported], select(each, unreported).where(true())
    )
    await db.execute(
        insert.on_conflict_do_update(
            index_elements=["provider", "user_id"],
            set_={name: insert.excluded[name] for name in ("count", "at", "unreported")},
            where=insert.excluded.at >= corrections.c.at,
        )
    )
    await _recount(db, sorted(counts))


def _waiting(
    provider: ColumnElement[str], user_id: ColumnElement[str], *when: ColumnElement[bool]
) -> ColumnElement[int]:
    theirs = arrivals.c.provider == provider, arrivals.c.user_id == user_id
    return select(func.count()).where(*theirs, *when).correlate_except(arrivals).scalar_subquery()


async def _recount(db: Connection, users: Sequence[tuple[str, str]]) -> None:
    each = sql.selecting(db, sightings.primary_key, users).subquery()
    who, said = (each.c.provider, each.c.user_id), corrections.c["count"]
    # Of what came before a correction, no more can be waiting than the provider counted. Fewer
    # are, once the user has answered some.
    older = _waiting(*who, arrivals.c.at <= corrections.c.at) + corrections.c.unreported
    newer = _waiting(*who, arrivals.c.at > corrections.c.at)
    corrected = select(case((older < said, older), else_=said) + newer).where(
        corrections.c.provider == each.c.provider, corrections.c.user_id == each.c.user_id
    )
    count = func.coalesce(corrected.scalar_subquery(), _waiting(*who))
    counted = select(each, count, literal(clock.now(), sightings.c.at.type)).where(true())
    await _keep_newest(db, sql.insert_into(db, sightings).from_select(sightings.c.keys(), counted))


async def note_heard(db: Connection, providers: Iterable[str], at: datetime) -> None:
    rows = [{"provider": name, "at": at} for name in sorted(providers)]
    await sql.upsert(db, webhooks_heard, rows)


async def last_heard(db: Connection) -> dict[str, datetime]:
    """Says when each provider's webhook last reported a user."""
    return {row.provider: row.at for row in await db.execute(select(webhooks_heard))}


async def highest(
    db: Connection, provider: str, threshold: int, most: int, channel: str
) -> tuple[list[User], int]:
    """Gives the highest users over the threshold who are not on the channel's own list, and how
    many such users there are.
    """
    over = sightings.c.provider == provider, _count > threshold
    in_channel = watches.c.channel == channel, watches.c.provider == provider
    same_user = watches.c.provider == sightings.c.provider, watches.c.user_id == sightings.c.user_id
    # Scalar subqueries are always look-ups by key. PostgreSQL may plan EXISTS as a join, which
    # takes minutes while its statistics lag behind an import.
    listing = select(watches.c.channel).where(*in_channel, *same_user).scalar_subquery()
    listed_count = select(_count).where(*same_user).scalar_subquery()

    query = select(sightings.c.user_id).where(*over, listing.is_(None))
    found = await db.scalars(query.order_by(_count.desc()).limit(most))
    # A difference, since the index alone gives the first count and a watch list is far shorter.
    all_over = select(func.count()).where(*over).scalar_subquery()
    listed_over = select(func.count()).where(*in_channel, listed_count > threshold)
    how_many = await db.scalar(select(all_over - listed_over.scalar_subquery()))
    return [User(provider, user_id) for user_id in found], how_many or 0


async def of_users(
    db: Connection, provider: str, ids: Sequence[str]
) -> dict[str, tuple[int, datetime]]:
    found: dict[str, tuple[int, datetime]] = {}
    for batch in batched(ids, sql.IN_LIST_SIZE):
        query = select(sightings.c.user_id, _count, sightings.c.at)
        query = query.where(sightings.c.provider == provider, sightings.c.user_id.in_(batch))
        found.update((user_id, (count, at)) for user_id, count, at in await db.execute(query))
    return found
