"""Telling a channel what its alert cannot see, and when it can again."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timedelta

from bot.core import clock
from bot.core.backlog import Total
from bot.core.english import counted, quoted, some_of
from bot.core.ids import User
from bot.core.results import Notice
from bot.features.backlog.sweep import Survey, Sweep
from bot.features.backlog.values import Monitor
from bot.features.backlog.waiting.rules import full_lists, instant_replies, left_unread
from bot.features.context import Context
from bot.features.monitors import queries as monitor_queries
from bot.features.monitors.alerts.values import AlertRule
from bot.features.monitors.rules import FAILED_CHECKS, Review, review
from bot.features.monitors.values import TOP_ROWS, Concern, Delivery, Kind, Topic
from bot.features.watchlists.everyone.rules import unchecked_warning
from bot.store import outbox
from bot.store.database import Connection

_UNREAD = "unread"


@dataclass
class Findings:
    """What one check could not see."""

    present: dict[Topic, str] = field(default_factory=dict)  # each with the words for it
    asked: set[str] = field(default_factory=set)  # providers
    failed: set[User] = field(default_factory=set)
    everyone: bool = False


async def find(
    ctx: Context, sweep: Sweep, survey: Survey, *, snoozed: bool, over: timedelta | None = None
) -> Findings:
    problems = survey.problems
    asked = Counter(user.provider for user in problems if user not in survey.gone)
    found = Findings(asked={user.provider for user in problems}, everyone=survey.everyone)
    failures: dict[str, list[Total]] = defaultdict(list)
    for user, problem in problems.items():
        if user in survey.gone:
            found.present[Topic(Kind.GONE, *user)] = quoted(str(user))
        elif problem:
            failures[user.provider].append(Total(user, None, problem))
            found.failed.add(user)
    for name, totals in failures.items():
        users = _some([quoted(str(total.user)) for total in totals])
        words = f"{counted(len(totals), 'user')} on {_title(ctx, name)}: {users}."
        words += f"\n{totals[0].problem}"
        if name not in ctx.providers:
            words += f" Set it up again, or use `watch remove {name}:ID`."
        found.present[Topic(Kind.FAILING, name)] = words
        if len(totals) == asked[name]:
            found.present[Topic(Kind.BLIND, name)] = words
    for name, provider in ctx.providers.items():
        # With no user to ask about, wrong credentials would show only when it mattered.
        if survey.everyone and provider.webhook and name not in found.asked:
            found.asked.add(name)
            if error := await sweep.probe(name):
                for kind in (Kind.FAILING, Kind.BLIND):
                    found.present[Topic(kind, name)] = f"anyone on {provider.title}.\n{error}"
    for name, warning in survey.webhook_warnings.items():
        found.present[Topic(Kind.WEBHOOKS, name)] = warning
    for group, warning in survey.group_warnings.items():
        found.present[Topic(Kind.GROUP, group.provider, str(group))] = warning
    waits = survey.waits
    unread = sum(target.user not in waits.failed for target in waits.unread)
    instant = waits.coverage(over).instant
    for way, count, say in (
        (_UNREAD, unread, left_unread),
        ("full", len(waits.full), full_lists),
        ("instant", instant, instant_replies),
    ):
        if count:
            found.present[Topic(Kind.PARTIAL, "", way)] = say(count)
    if survey.unchecked and not snoozed:
        found.present[Topic(Kind.UNCHECKED)] = unchecked_warning(survey.unchecked)
    return found


async def post(
    ctx: Context, db: Connection, rule: AlertRule, slot: str, found: Findings, alert_key: str | None
) -> set[User]:
    """Posts the notices that are due, and returns the users whom the channel knows to be deleted.

    `alert_key` is this check's alert, which says for itself how many went unchecked.
    """
    before, now = await monitor_queries.concerns_of(db, rule.channel, Monitor.ALERT), clock.now()
    # A failed look-up does not show that a deleted user is back.
    unknown = {t: each for t, each in before.items() if User(t.provider, t.user_id) in found.failed}
    before = {topic: each for topic, each in before.items() if topic not in unknown}
    result = review(before, found.present, Monitor.ALERT, now)
    if alert_key and (unchecked := Topic(Kind.UNCHECKED)) in found.present:
        result.said([unchecked], alert_key, now)
        del found.present[unchecked]
    for number, (text, topics) in enumerate(_notices(ctx, result, found)):
        key = f"notice:{slot}:{number}"
        await outbox.add(db, key, rule.channel, Notice(text), author=rule.author)
        result.said(topics, key, now)
    await monitor_queries.keep_concerns(db, rule.channel, Monitor.ALERT, result.kept | unknown)
    return {
        User(topic.provider, topic.user_id)
        for topic, concern in result.kept.items()
        if topic in found.present
        and topic.kind is Kind.GONE
        and concern.delivery is Delivery.DELIVERED
    }


def failing_now(ctx: Context, known: Mapping[Topic, Concern]) -> list[str]:
    return [
        f"The last {counted(concern.checks, 'check')} could not cover everyone on "
        f"{_title(ctx, topic.provider)}. `digest now` shows the cause."
        for topic, concern in known.items()
        if topic.kind is Kind.FAILING and concern.checks
    ]


def _notices(ctx: Context, result: Review, found: Findings) -> list[tuple[str, list[Topic]]]:
    """Gives the text of each notice, with the concerns that it raises."""
    notices: list[tuple[str, list[Topic]]] = []
    to_say = [topic for topic in result.to_say if topic in found.present]
    for name in sorted({topic.provider for topic in to_say + result.ended}):
        both = [Topic(Kind.FAILING, name), Topic(Kind.BLIND, name)]
        words, title = found.present.get(both[0]), _title(ctx, name)
        if any(topic in to_say for topic in both):
            text = (
                f"⚠️ This channel's alert has failed {FAILED_CHECKS} checks in a row. It cannot "
                f"check {words}\nThe bot will say when it works again."
            )
            notices.append((text, [topic for topic in both if topic in found.present]))
        elif any(topic in result.ended for topic in both):
            text = f"✅ This channel's alert is working again on {title}."
            if name not in found.asked:
                text = f"✅ This channel's alert has nobody left to check on {title}."
            notices.append((f"{text} It still cannot check {words}" if words else text, []))
        watched = found.everyone and name in ctx.providers
        if watched and Topic(Kind.WEBHOOKS, name) in result.ended:
            notices.append((f"✅ The webhook from {title} is back.", []))
    if gone := [topic for topic in to_say if topic.kind is Kind.GONE]:
        text = (
            f"⚠️ This channel's alert cannot follow {_some([found.present[t] for t in gone])}: the "
            "provider has no such user. `watch remove` takes a user off the list."
        )
        notices.append((text, gone))
    for topic in result.ended:
        if topic.kind is Kind.GROUP:
            notices.append(
                (f"✅ This channel's alert no longer uses an old list for `{topic.user_id}`.", [])
            )
    if Topic(Kind.PARTIAL, "", _UNREAD) in result.ended:
        notices.append(("✅ This channel's alert is reading every conversation again.", []))
    for topic in to_say:
        if topic.kind in (Kind.WEBHOOKS, Kind.UNCHECKED, Kind.GROUP, Kind.PARTIAL):
            text = f"⚠️ This channel's alert cannot see everyone. {found.present[topic]}"
            notices.append((text, [topic]))
    return notices


def _title(ctx: Context, name: str) -> str:
    return ctx.providers[name].title if name in ctx.providers else name


def _some(users: list[str]) -> str:
    return some_of(sorted(users), TOP_ROWS)
