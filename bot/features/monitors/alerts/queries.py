"""Alert rules, who and what is firing, and the messages that can still change."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, delete, select, true, union, update

from bot.core import clock, codec
from bot.core.ids import Target, User
from bot.features.backlog.values import Monitor
from bot.features.backlog.waiting.values import Wait
from bot.features.monitors import queries as monitor_queries
from bot.features.monitors.alerts.values import AlertFired, AlertRule
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import alert_firings, alerts, open_alerts, wait_firings


async def rule(db: Connection, channel: str) -> AlertRule | None:
    return next(iter(await _rules(db, alerts.c.channel == channel)), None)


async def rules(db: Connection, due_by: datetime | None = None) -> list[AlertRule]:
    return await _rules(db, alerts.c.next_run <= due_by if due_by else true())


async def _rules(db: Connection, where: ColumnElement[bool]) -> list[AlertRule]:
    return [
        AlertRule(
            channel=row.channel,
            threshold=row.threshold,
            every=timedelta(seconds=row.every_seconds),
            author=row.author,
            next_run=row.next_run,
            snoozed_until=row.snoozed_until,
            waiting=timedelta(seconds=row.waiting_seconds) if row.waiting_seconds else None,
            notify=tuple((row.notify or "").split()),
            paused=bool(row.paused),
            paused_until=row.paused_until,
            after_hours=bool(row.after_hours),
        )
        for row in await db.execute(select(alerts).where(where).order_by(alerts.c.next_run))
    ]


async def save_rule(db: Connection, new: AlertRule) -> None:
    row = {name: value for name, value in vars(new).items() if name in alerts.c} | {
        "every_seconds": int(new.every.total_seconds()),
        "waiting_seconds": int(new.waiting.total_seconds()) if new.waiting else None,
        "notify": " ".join(new.notify),
    }
    await sql.upsert(db, alerts, [row])


async def delete_rule(db: Connection, channel: str) -> bool:
    await clear_all(db, channel)
    await clear_all_waits(db, channel)
    await monitor_queries.forget_check(db, channel, Monitor.ALERT)
    await monitor_queries.keep_concerns(db, channel, Monitor.ALERT, {})
    return bool((await db.execute(delete(alerts).where(alerts.c.channel == channel))).rowcount)


async def advance(
    db: Connection, checked: AlertRule, next_run: datetime, *, after_hours: bool | None = None
) -> bool:
    """Sets the next check's time. Returns False if another check or a new rule has moved it."""
    same = alerts.c.channel == checked.channel, alerts.c.next_run == checked.next_run
    after_hours = checked.after_hours if after_hours is None else after_hours
    statement = update(alerts).where(*same).values(next_run=next_run, after_hours=after_hours)
    return bool((await db.execute(statement)).rowcount)


async def snooze(db: Connection, channel: str, until: datetime) -> bool:
    statement = update(alerts).where(alerts.c.channel == channel).values(snoozed_until=until)
    return bool((await db.execute(statement)).rowcount)


async def pause(db: Connection, channel: str, *, endless: bool, until: datetime | None) -> None:
    """With neither, it resumes."""
    values = {"paused": endless, "paused_until": until, "next_run": clock.now()}
    await db.execute(update(alerts).where(alerts.c.channel == channel).values(values))


async def mentioned_in(db: Connection, key: str) -> tuple[str, ...]:
    post = await db.scalar(select(open_alerts.c.post).where(open_alerts.c.post_key == key))
    return codec.load(post, AlertFired).notify if post else ()


async def firing(db: Connection, channel: str) -> dict[User, str]:
    """Gives the users who are over, each with the key of the message that announced them."""
    rows = await db.execute(select(alert_firings).where(alert_firings.c.channel == channel))
    return {sql.user_in(row): row.post_key for row in rows}


async def fire(db: Connection, channel: str, users: Iterable[User], post_key: str) -> None:
    rows = [{"channel": channel, "post_key": post_key} | sql.user_values(u) for u in users]
    await sql.upsert(db, alert_firings, rows)


async def clear_all(db: Connection, channel: str) -> None:
    await db.execute(delete(alert_firings).where(alert_firings.c.channel == channel))


async def clear_all_waits(db: Connection, channel: str) -> None:
    await db.execute(delete(wait_firings).where(wait_firings.c.channel == channel))


async def clear(db: Connection, channel: str, users: Iterable[User]) -> None:
    keys = [{"channel": channel} | sql.user_values(user) for user in users]
    await sql.delete_each(db, alert_firings, keys)


async def add_open(
    db: Connection, channel: str, alert: AlertFired, remind_at: datetime | None
) -> None:
    row = {"post_key": alert.post_key, "channel": channel, "post": codec.dump(alert)}
    await sql.upsert(db, open_alerts, [row | {"remind_at": remind_at}])


async def take_open(db: Connection, key: str) -> tuple[str, AlertFired] | None:
    """Gives an open alert's channel and message, locked until this transaction ends."""
    query = select(open_alerts).where(open_alerts.c.post_key == key).with_for_update()
    row = (await db.execute(query)).first()
    return (row.channel, codec.load(row.post, AlertFired)) if row else None


async def save_open(db: Connection, alert: AlertFired) -> None:
    same = open_alerts.c.post_key == alert.post_key
    if alert.ending:
        await db.execute(delete(open_alerts).where(same))
    else:
        await db.execute(update(open_alerts).where(same).values(post=codec.dump(alert)))


async def open_without_firings(db: Connection, channel: str) -> list[str]:
    both = (alert_firings, wait_firings)
    firing = union(*(select(table.c.post_key).where(table.c.channel == channel) for table in both))
    query = select(open_alerts.c.post_key).where(open_alerts.c.channel == channel)
    return list(await db.scalars(query.where(open_alerts.c.post_key.not_in(firing))))


async def due_reminders(db: Connection, now: datetime) -> list[str]:
    query = select(open_alerts.c.post_key).where(open_alerts.c.remind_at <= now)
    return list(await db.scalars(query))


async def remind_at(db: Connection, key: str, moment: datetime | None) -> None:
    statement = update(open_alerts).where(open_alerts.c.post_key == key)
    await db.execute(statement.values(remind_at=moment))


async def firing_waits(db: Connection, channel: str) -> dict[Target, tuple[Wait, str]]:
    """Gives each wait as it was when it fired, with the key of the message that said so."""
    rows = await db.execute(select(wait_firings).where(wait_firings.c.channel == channel))
    return {sql.target_in(row): (codec.load(row.wait, Wait), row.post_key) for row in rows}


async def fire_waits(db: Connection, channel: str, fired: Iterable[Wait], key: str) -> None:
    rows = [
        sql.target_values(*wait.target)
        | {"channel": channel, "wait": codec.dump(wait), "post_key": key}
        for wait in fired
    ]
    await sql.upsert(db, wait_firings, rows)


async def clear_waits(db: Connection, channel: str, targets: Iterable[Target]) -> None:
    keys = [{"channel": channel} | sql.target_values(*target) for target in targets]
    await sql.delete_each(db, wait_firings, keys)
