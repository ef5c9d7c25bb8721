"""What each verb's words mean. Every function leaves the reader at the end or raises."""

import difflib
import re
from datetime import timedelta

from bot.commands.reader import Reader
from bot.core import commands as c
from bot.core import limits
from bot.core.durations import duration_within
from bot.core.errors import UsageError
from bot.core.schedules import find_zone, parse_schedule
from bot.core.wording import quoted

_LARGEST_ID = 2**62


def unread(words: Reader) -> c.Command:
    users = words.users()
    if len(users) > 1:
        return c.UnreadTotals(users)
    return c.Unread(users[0], () if words.finished or words.accept("all") else words.convs(users))


def mute(words: Reader) -> c.Command:
    if words.finished:
        return c.MuteForm()
    users = words.users()
    convs = words.convs(users, before_duration=True)
    duration: timedelta | None = None
    timed, reason, reason_is_quoted = False, "", False
    while not words.finished:
        if not timed and (words.accept("for") or words.at_duration):
            timed, duration = True, words.duration()
        elif not reason and words.accept("because"):
            reason, reason_is_quoted = _reason(words)
        else:
            words.finish(free_text_keyword="" if reason else "because")
    if not timed and not reason_is_quoted and (length := duration_within(reason)):
        raise UsageError(
            f"Is {quoted(length)} how long to mute? Then put {quoted('for ' + length)} before "
            "`because`. If it is part of the reason, put the reason in quotes."
        )
    return c.Mute(users, convs, duration, reason)


def unmute(words: Reader) -> c.Command:
    users = words.users()
    convs = words.convs(users)
    reason = _reason(words)[0] if words.accept("because") else ""
    words.finish(free_text_keyword="because")
    return c.Unmute(users, convs, reason)


def _reason(words: Reader) -> tuple[str, bool]:
    tokens = words.until(lambda _: False)
    reason = words.as_typed(tokens).strip()
    if not reason:
        raise words.error("The reason is missing.")
    return checked_reason(reason), len(tokens) == 1 and tokens[0].quoted


def checked_reason(reason: str) -> str:
    if len(reason) > limits.REASON_CHARACTERS:
        raise UsageError(f"A reason has at most {limits.REASON_CHARACTERS} characters. Shorten it.")
    return reason


def mutes(words: Reader) -> c.Command:
    return c.ListMutes(None if words.finished else words.user())


def read(words: Reader) -> c.Command:
    user = words.user()
    return c.MarkRead(user, () if words.accept("all") else words.convs((user,)))


def receipt(words: Reader) -> c.Command:
    user = words.user()
    conv, *others = words.convs((user,))
    if others:
        raise words.error("Receipts are sent for one conversation at a time.")
    if words.accept("last"):
        last = words.number("The number of messages", 1, limits.MESSAGES_IN_A_RECEIPT)
        return c.Receipt(user, conv, last=last)
    keys = tuple(words.words("The message key")) if words.accept("keys", "key") else ()
    if len(keys) > limits.MESSAGES_IN_A_RECEIPT:
        raise UsageError(f"Name at most {limits.MESSAGES_IN_A_RECEIPT:,} messages at once.")
    return c.Receipt(user, conv, keys=keys)


def watch(words: Reader) -> c.Command:
    if words.finished or words.accept("list"):
        return c.WatchList()
    if words.accept("add"):
        if words.finished:
            return c.WatchForm()
        return c.WatchAdd(everyone=True) if words.accept("all") else c.WatchAdd(words.users())
    if words.accept("remove"):
        if words.accept("all"):
            return c.WatchRemove(everyone=True)
        return c.WatchRemove(words.users(any_provider=True))
    raise _unknown_word(words, "watch", ["add", "remove", "list"])


def digest(words: Reader) -> c.Command:
    if words.finished:
        return c.DigestShow()
    if words.accept("off"):
        return c.DigestOff()
    if words.accept("now"):
        return c.DigestNow(_threshold(words) if words.accept("over") else None)
    if not words.accept("set"):
        raise _unknown_word(words, "digest", ["now", "set", "off"])
    tokens = words.until(lambda token: token.keyword == "over")
    zone = find_zone(tokens[-1].text) if tokens else None
    if zone:
        tokens.pop()
    elif tokens and re.fullmatch(r"[A-Za-z_]+(/[\w+-]+)+", tokens[-1].text):
        raise UsageError(
            f"{quoted(tokens[-1].text)} is not a time zone. Use an IANA name such as `Asia/Tokyo`."
        )
    if not tokens:
        raise words.error("The schedule is missing.")
    schedule = parse_schedule(words.as_typed(tokens).replace("，", ",")).text
    if words.accept("over"):
        return c.DigestSet(schedule, zone, _threshold(words))
    return c.DigestSet(schedule, zone)


def alert(words: Reader) -> c.Command:
    if words.finished:
        return c.AlertShow()
    if words.accept("off"):
        return c.AlertOff()
    if not words.accept("over"):
        raise _unknown_word(words, "alert", ["over", "off"])
    threshold = _threshold(words)
    if not words.accept("every"):
        return c.AlertSet(threshold)
    if every := words.duration():
        return c.AlertSet(threshold, every)
    raise words.error("An alert needs an interval such as `every 5m`.")


def _threshold(words: Reader) -> int:
    return words.number("The threshold", 0, limits.THRESHOLD)


def audit(words: Reader) -> c.Command:
    return c.Audit(None if words.finished else words.user())


def undo(words: Reader) -> c.Command:
    return c.Undo(None if words.finished else words.number("The change's ID", 1, _LARGEST_ID))


def status(words: Reader) -> c.Command:
    return c.Status()


def help_(words: Reader) -> c.Command:
    return c.Help(None if words.finished else words.word("The verb").text.lower())


def _unknown_word(words: Reader, verb: str, choices: list[str]) -> UsageError:
    word = words.word(f"What to {verb}").text
    likely = difflib.get_close_matches(word.lower(), choices, n=1)
    guess = f" Did you mean `{verb} {likely[0]}`?" if likely else ""
    return words.error(f"I cannot place {quoted(word)}.{guess}")
