"""How `mute`, `unmute` and `mutes` are typed, and written back."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from bot.core import commands as c
from bot.core.durations import duration_within, format_duration
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.ids import Conv, Group
from bot.core.windows import Window, written_window
from bot.features.changes.mutes.reason_grammar import (
    TIME_WORDS,
    is_about_conduct,
    marked_reason,
    no_time,
    time_within,
    unmarked_reason,
)
from bot.language import phrases
from bot.language.doubt import Option, Standing, guesses
from bot.language.line import Ids, Line
from bot.language.phrases import End
from bot.language.subjects import user_or_group
from bot.language.syntax import Syntax
from bot.language.word_kinds import Kind, Parts
from bot.language.writing import (
    Written,
    chats,
    few,
    for_whom,
    in_quotes,
    local_time,
    typed_convs,
    typed_group,
    typed_moment,
    typed_user,
    typed_users,
    user_mark,
)

NO_BANS = (
    "A mute silences the notifications that a user receives. The user can still post, and this "
    "bot cannot stop anyone from posting."
)
_BUT = r"(?i)(?:except|excluding|but not|apart from|other than)\b"


def mute(line: Line) -> c.Command:
    if not line.words:
        return c.MuteForm()
    given = line.take(Kind.REASON)
    reason = marked_reason(given) if given else unmarked_reason(line)
    everyone = line.take(Kind.ALL)
    people, chats = _subjects(line)
    if everyone and not given and not people and re.match(_BUT, reason):
        raise UsageError(
            "A group is muted for all its members, with no exceptions. Mute it, then give one "
            "user's notifications back with `unmute USER group:ID`."
        )
    if everyone and len(people) == 1 and everyone.tokens[0].end < people[0].tokens[0].start:
        people, chats = (people, chats) if chats else ([], people)  # `everyone sales`
    if line.take(Kind.OFF):
        opposite = _unmuting(line, people, chats, reason)
        return line.guess("`off` suggests the opposite of muting.", opposite)
    endless = replace(_muting(line, people, chats, bool(everyone)), reason=reason)
    is_free_text = given and not given.tokens[-1].quoted
    if is_free_text and endless.users and is_about_conduct(reason, endless.users):
        groups = [Group(endless.users[0].provider, v.id) for v in endless.convs if v.is_group]
        everyone_else = [c.Mute((), (), reason=reason, group=group) for group in groups[:1]]
        as_typed = Option(endless, Standing.LITERAL, NO_BANS)
        endless = line.pick([*guesses(NO_BANS, *everyone_else), as_typed])
    if line.has(Kind.END) or not is_free_text:
        return _until(line.value(Kind.END), endless)
    if reason.lower() == "off":
        opposite = _unmuting(line, people, chats, "")
        return _rather(line, [opposite], endless, "`off` may be the reason, or mean the opposite.")
    ends, rest = time_within(reason, phrases.end, line)
    doubt = "The reason holds a time, and the mute has no end."
    timed = [_until(end, replace(endless, reason=rest)) for end in ends if end]
    if timed and duration_within(reason):
        return line.guess(doubt, *timed, endless)
    return _rather(line, timed, endless, doubt)


def unmute(line: Line) -> c.Command:
    given = line.take(Kind.REASON)
    reason = marked_reason(given) if given else unmarked_reason(line)
    everything = line.take(Kind.ALL)
    people, chats = _subjects(line)
    if not (everything or people or chats):
        raise UsageError("Say what to unmute: a user, a group, or `all` of the bot's mutes.")
    doubt = "The bot cannot put off an unmute, but it can mute until then."
    if word := line.take(Kind.END):
        muting = replace(_muting(line, people, chats, bool(everything)), reason=reason)
        return line.guess(doubt, *(_until(option.value, muting) for option in word.options))
    unmuting = _unmuting(line, people, chats, reason)
    ends, rest = time_within(reason, phrases.later, line)
    if rest or not chats or (given and given.tokens[-1].quoted):
        return unmuting
    timed = [_until(end, _muting(line, people, chats, not people)) for end in ends]
    return _rather(line, timed, unmuting, doubt)


def _muting(line: Line, people: Ids, chats: Ids, everyone: bool) -> c.Mute:
    if not people and chats:
        if len(chats) > 1:
            raise UsageError("Everyone can be muted in one group at a time.")
        whole = c.Mute((), (), group=line.group(chats[0], on_a_provider=True))
        doubt = "No user is named, so this could be for all of the group's members."
        return whole if everyone else line.guess(doubt, whole)
    if not people:
        raise UsageError("The user is missing: whose notifications is this about?")
    if not chats:
        raise UsageError(
            "The conversation is missing. Name each one: a group as `group:ID`, or the other "
            "user's ID. `unread USER` lists a user's conversations."
        )
    users = line.users(people)
    named = c.Mute(users, line.convs(chats, users))
    doubt = "The bot can mute a group for all its members or for those named, with no exceptions."
    return line.guess(doubt, named) if everyone else named


def _unmuting(line: Line, people: Ids, chats: Ids, reason: str) -> c.Command:
    if people and chats:
        users = line.users(people)
        return c.Unmute(users, line.convs(chats, users), reason)
    if len(people) > 1 or len(chats) > 1:
        raise UsageError("All of the bot's mutes can be lifted for one user or group at a time.")
    user = line.users(people)[0] if people else None
    return c.LiftMutes(user, line.group(chats[0]) if chats else None, reason=reason)


def _rather(line: Line, likelier: list[c.Command], literal: c.Command, doubt: str) -> c.Command:
    if not likelier:
        return literal
    return line.pick([*guesses(doubt, *likelier), Option(literal, Standing.LITERAL, doubt)])


def _until(end: End, command: c.Mute) -> c.Command:
    if isinstance(end, Window):
        return replace(command, window=end)
    if isinstance(end, datetime):
        return replace(command, until=end)
    return replace(command, duration=end)


def _subjects(line: Line) -> tuple[Ids, Ids]:
    people, chats = line.take_subjects()
    for word in (*people, *chats):
        if word.tokens[0].keyword in TIME_WORDS and not word.tokens[0].exact:
            raise no_time(word)
    if len(people) > 2 and not chats:
        people, chats = line.guess("No conversation is marked.", (people[:1], people[1:]))
    bare = [word for word in chats if not line.is_group(word) and not word.tokens[0].quoted]
    if people and bare and bare == chats[: len(bare)] != chats:
        doubt = f"{quoted(bare[0].text)} could be a conversation, or another user."
        as_users = people + bare, chats[len(bare) :]
        people, chats = line.pick([Option((people, chats)), *guesses(doubt, as_users)])
    return people, chats


def mutes(line: Line) -> c.Command:
    line.take(Kind.ALL)
    user, group = user_or_group(line, line.take_ids())
    return c.ListMutes(user, group=group)


def _written(command: c.Command, zone: str) -> Written | None:
    match command:
        case c.Mute():
            return _with_options(command, _written_mute(command, zone))
        case c.Unmute(users, convs):
            parts = ["unmute", typed_users(users), typed_convs(convs)]
            words = f"Unmute now: {chats(convs)} for {few(users, 'user')}"
            return _with_options(command, Written(parts, words))
        case c.LiftMutes(user, group, change_id):
            parts = ["unmute", typed_user(user), "all", typed_group(group)]
            words = f"End all of the bot's mutes{for_whom(user or group)}"
            written = _with_options(command, Written(parts, words))
            # Only a button can name a change.
            return written if change_id is None else replace(written, parts=())
        case c.ListMutes(user, group=group):
            parts = ["mutes", typed_user(user), typed_group(group)]
            return Written(parts, f"List the mutes{for_whom(user or group)}")
        case c.MuteForm():
            return Written(["mute"], "Open the mute form")
    return None


def _written_mute(command: c.Mute, zone: str) -> Written:
    if command.group:
        subject = ["all", typed_group(command.group)]
        whom = f"{command.group} for all of its members"
    else:
        convs = _quoted_peers(command.convs) if command.window else typed_convs(command.convs)
        subject = [typed_users(command.users), convs]
        whom = f"{chats(command.convs)} for {few(command.users, 'user')}"
    end = _written_end(command, zone)
    return Written(["mute", *subject, *end.parts], f"Mute {end.words}: {whom}")


def _quoted_peers(convs: Sequence[Conv]) -> str:
    """A window follows no exact form, so a peer's ID could read as a small word."""
    each = (typed_convs([v]) if v.is_group else user_mark(v.id) + in_quotes(v.id) for v in convs)
    return ",".join(each)


def _written_end(command: c.Mute, zone: str) -> Written:
    if window := command.window:
        words = written_window(window)
        if window.once:
            start, end = (local_time(moment, zone) for moment in window.once)
            words = f"once, from {start} until {end}"
        return Written([written_window(window)], words)
    if until := command.until:
        return Written([f"until {typed_moment(until)}"], f"until {local_time(until, zone)}")
    if command.duration:
        length = f"for {format_duration(command.duration)}"
        return Written([length], length)
    return Written([], "with no end")


def _with_options(command: c.Mute | c.Unmute | c.LiftMutes, written: Written) -> Written:
    parts, words = list(written.parts), written.words
    if command.reason:
        parts.append(f"because {in_quotes(command.reason)}")
        words += f", because {command.reason}"
    if command.dry_run:
        parts.append("--dry-run")
        words = f"Preview: {words}"
    return Written(parts, words)


MUTE = Syntax(
    Parts(2, {Kind.END: phrases.end, Kind.OFF: phrases.off}, reason=True, bare_length=True),
    mute,
    _written,
)
UNMUTE = Syntax(Parts(2, {Kind.END: phrases.later}, reason=True), unmute, _written)
MUTES = Syntax(Parts(1), mutes, _written)
