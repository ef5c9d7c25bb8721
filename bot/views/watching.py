"""A channel's watch list, and the settings of its digest and alert."""

from bot.core import clock
from bot.core.alerts import AlertSettings, clearing_level
from bot.core.commands import WatchList
from bot.core.digests import DigestSettings, WatchChange, WatchPage
from bot.core.durations import format_duration
from bot.core.results import CannotPost
from bot.core.wording import counted
from bot.views import pieces
from bot.views.pieces import WARNING
from bot.views.reply import (
    Answer,
    Bold,
    Button,
    Buttons,
    Code,
    Entry,
    Line,
    Mention,
    Note,
    Reply,
    Span,
    Text,
    When,
    joined,
    prose,
)

_NOBODY = "This channel watches nobody yet. Start with `watch add USERS`."


def _watching(size: int, everyone: bool) -> str:
    listed = counted(size, "user")
    if everyone:
        return "everyone whom the webhooks report" + (f", and {listed} by name" if size else "")
    return listed if size else "nobody"


def _warnings(warnings: tuple[str, ...]) -> Reply:
    return [Text([WARNING, *prose(warning)]) for warning in warnings]


def list_change(change: WatchChange) -> Reply:
    tally = {
        "added": change.added,
        "already there": change.already,
        "unknown to the provider": len(change.unknown),
        "removed": change.removed,
        "not on the list": change.absent,
    }
    summary = ", ".join(f"{number:,} {what}" for what, number in tally.items() if number)
    now = f"This channel watches {_watching(change.size, change.everyone)}."
    reply: Reply = [Text([Bold(summary + "."), f" {now}"] if summary else [now])]
    if change.unknown:
        unknown = pieces.some([pieces.person(user) for user in change.unknown[:20]], 20)
        more = f" and {len(change.unknown) - 20:,} more" if len(change.unknown) > 20 else ""
        reply.append(Entry([WARNING, "Not added, as there is no such user: ", *unknown, more]))
    if change.unchecked:
        added = (
            f"{counted(change.unchecked, 'ID')} went in unchecked, as the provider did not answer."
        )
        reply.append(Text([WARNING, added, " The digest will name any that are wrong."]))
    return reply + _warnings(change.warnings)


def list_page(page: WatchPage) -> Reply:
    if not page.size and not page.everyone:
        return [Text(prose(_NOBODY))]
    reply: Reply = [Text(["This channel watches ", Bold(_watching(page.size, page.everyone))])]
    reply += _warnings(page.warnings)
    for start in range(0, len(page.users), 5):
        reply.append(
            Entry(joined((Code(str(user)) for user in page.users[start : start + 5]), "  "))
        )
    end = page.offset + len(page.users)
    buttons = [Button("First page", WatchList(), Answer.REPLACE)] if page.offset else []
    if end < page.size:
        buttons.append(Button("Next page", WatchList(end), Answer.REPLACE))
    if buttons and page.users:
        reply.append(Note([f"{page.offset + 1:,} to {end:,} of {page.size:,}"]))
    return [*reply, Buttons(buttons)]


def digest_settings(settings: DigestSettings) -> Reply:
    if not (saved := settings.schedule):
        return [Text(prose("This channel has no digest. Try `digest set weekdays 9am`."))]
    rule = f" {saved.zone}, for users over {saved.threshold:,}"
    runs = joined((When(run, saved.zone) for run in settings.next_runs), "\n")
    return [
        Text([Bold("Digest"), " ", Code(saved.schedule), rule]),
        Text(["Next runs:\n", *runs]),
        *([] if settings.watching else [Text([WARNING, *prose(_NOBODY)])]),
        *_warnings(settings.warnings),
        Note(["Set by ", Mention(saved.author), " · It stays silent when nobody is over."]),
    ]


def alert_settings(settings: AlertSettings) -> Reply:
    if not (rule := settings.rule):
        return [Text(prose("This channel has no alert. Try `alert over 100`."))]
    when = f" when a watched user is over {rule.threshold:,}, checked every "
    reply: Reply = [Text([Bold("Alert"), when, format_duration(rule.every)])]
    if rule.snoozed_until and rule.snoozed_until > clock.now():
        reply.append(Text(["Snoozed until ", When(rule.snoozed_until)]))
    if not settings.watching:
        reply.append(Text([WARNING, *prose(_NOBODY)]))
    state: list[Span | Line] = [
        ["Set by ", Mention(rule.author)],
        f"It clears at {clearing_level(rule.threshold):,} or below",
        f"{counted(settings.firing, 'user')} alerting now" if settings.firing else "",
    ]
    return [*reply, *_warnings(settings.warnings), Note(joined(state))]


def cannot_post(notice: CannotPost) -> Reply:
    return [
        Text(
            [WARNING, Bold("I cannot post"), " your digest or alert in ", Mention(notice.channel)]
        ),
        Text(prose(notice.cause)),
        Note(["The schedule is kept, and I will not tell you this again until a post has worked."]),
    ]
