"""How `mute`, `unmute` and `mutes` are typed, and written back."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import TypeVar

from bot.core import commands as c
from bot.core.durations import duration_within, format_duration
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.ids import Conv, Group
from bot.core.windows import Window, written_window
from bot.features.changes.mutes.reason_grammar import (
    is_about_conduct,
    no_time,
    reason_in,
    time_within,
)
from bot.language import phrases
from bot.language.doubt import Option, Standing, guesses
from bot.language.line import Ids, Line
from bot.language.phrases import End
from bot.language.subjects import user_or_group
from bot.language.syntax import Syntax
from bot.language.times import lengths
from bot.language.vocabulary import LOOKING, listed
from bot.language.word_kinds import LOOSE, Kind, Parts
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
_ABOUT_MUTES = listed("same switch pings for_now temporarily mode")
_C = TypeVar("_C", bound=c.Command)
_UNTIL = ("until", "till", "til", "for")


def mute(line: Line) -> c.Command:
    if not line.words:
        return c.MuteForm()
    given = line.take(Kind.REASON)
    everyone = line.take(Kind.ALL)
    line.take(Kind.ALL)  # as in "the whole group, for all its members"
    people, chats = _subjects(line)
    if everyone:
        people = [word for word in people if word.tokens[0].text]  # not the last command's
        after = [word for word in people if word.tokens[0].start > everyone.tokens[0].end]
        if after == people and not (chats or line.scene.known):  # as in `everyone sales`
            people, chats = [], people
    if not everyone:
        line.spares_nothing_in(people, chats)
    if line.take(Kind.OFF):
        opposite = _unmuting(line, people, chats, "")
        return line.guess("`off` suggests the opposite of muting.", opposite)
    endless = _muting(line, people, chats, bool(everyone))
    if line.said("same"):
        line.guess("`same` may mean more than is written here.", None)
    has_an_end, end = _end(line)
    endless = replace(endless, reason=reason_in(line, given))
    if not given or given.tokens[-1].quoted:
        return _until(end, endless)
    groups = [
        Group(user.provider, v.id) for user in endless.users for v in endless.convs if v.is_group
    ]
    if groups and is_about_conduct(given.text, endless.users):
        everyone_else = c.Mute((), (), reason=given.text, group=groups[0])
        endless = _rather(line, [everyone_else], endless, NO_BANS)
    if has_an_end:
        return _until(end, endless)
    if given.text.lower() == "off":
        opposite = _unmuting(line, people, chats, "")
        return _rather(line, [opposite], endless, "`off` may be the reason, or mean the opposite.")
    ends, rest = time_within(given.text, phrases.end, line)
    doubt = "The reason holds a time, and the mute has no end."
    timed = [_until(end, replace(endless, reason=rest)) for end in ends if end]
    if timed and duration_within(given.text):
        return line.guess(doubt, *timed, endless)
    return _rather(line, timed, endless, doubt)


def _end(line: Line) -> tuple[bool, End]:
    """Says whether the line gives an end, and which."""
    last = line.scene.last and line.scene.last.command
    if line.has(Kind.END):
        return True, line.value(Kind.END)
    left = line.left_out
    if len(left) == 1 and (meant := lengths.without_a_unit(left[0].text)):
        line.words = [word for word in line.words if word is not left[0]]
        return True, line.pick(meant)
    if left and left[-1].text.lower() in _UNTIL:
        raise no_time(left[-1])
    if not line.verb_as_typed and isinstance(last, c.Mute):  # as in `same for bo`
        return True, last.window or last.until or last.duration
    return False, None


def unmute(line: Line) -> c.Command:
    given = line.take(Kind.REASON)
    everything = line.take(Kind.ALL)
    is_about_the_last = not (
        everything or line.said("mine") or line.has(Kind.ID) or line.has(Kind.MISSING)
    )
    people, chats = _subjects(line)
    if is_about_the_last:
        last = line.scene.last and line.scene.last.command
        if not (people or chats or isinstance(last, c.Mute)):
            raise UsageError("Say what to unmute: a user, a group, or `all` of the bot's mutes.")
        if isinstance(last, c.Mute) and last.window:
            return line.guess("That is a window, which `undo` cancels.", c.Undo())
        if not isinstance(last, c.Mute) or not (people or chats or " " in line.verb_as_typed):
            line.guess("The line does not say which mute.", None)
        people, chats = line.recalled() if last else (people, chats)
    if not everything:
        line.spares_nothing_in(people, chats)
    doubt = "The bot cannot put off an unmute, but it can mute until then."
    word, reason = line.take(Kind.END), reason_in(line, given)
    if word:
        muting = replace(_muting(line, people, chats, bool(everything)), reason=reason)
        return line.guess(doubt, *(_until(option.value, muting) for option in word.options))
    unmuting = _unmuting(line, people, chats, reason)
    ends, rest = time_within(reason, phrases.later, line)
    if rest or not chats or not given or given.tokens[-1].quoted:
        return unmuting
    timed = [_until(end, _muting(line, people, chats, not people)) for end in ends]
    return _rather(line, timed, unmuting, doubt)


def _muting(line: Line, people: Ids, chats: Ids, everyone: bool) -> c.Mute:
    if not people and chats:
        if len(chats) > 1:
            raise UsageError("Everyone can be muted in one group at a time.")
        spared = line.take_spared()
        may_name_a_user = any(word.kind in LOOSE for word in line.left_out)
        if may_name_a_user and not everyone:
            raise UsageError("The user is missing: whose notifications is this about?")
        group = line.group(chats[0], on_a_provider=True)
        last = line.scene.last and line.scene.last.command
        if not everyone and isinstance(last, c.Mute) and last.group == group:
            spared = tuple(dict.fromkeys([*last.spared, *spared]))  # a follow-up forgets nobody
        whole = c.Mute((), (), group=group, spared=spared)
        if in_a_remark := line.users_left_out():
            sparing = replace(whole, spared=tuple(dict.fromkeys([*spared, *in_a_remark])))
            whole = line.guess("Those named may be meant as exceptions.", sparing, whole)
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
    if not everyone:
        return named
    ways = [named]
    if len(chats) == 1 and named.convs[0].is_group and not line.is_sparing:
        group = Group(users[0].provider, named.convs[0].id)
        ways.insert(0, c.Mute((), (), group=group, spared=tuple(user.id for user in users)))
    return line.guess("The line says all, and also names users.", *ways)


def _unmuting(line: Line, people: Ids, chats: Ids, reason: str) -> c.Command:
    is_a_noun = "mute" in line.verb_as_typed.partition(" ")[2] or line.said("mutes")
    mine = line.said("mine") or (line.said("my") and is_a_noun)
    if people and chats:
        users = line.users(people)
        named = c.Unmute(users, line.convs(chats, users), reason)
        if not mine:
            return named
        if not all(conv.is_group for conv in named.convs):
            return line.guess("This ends everyone's mutes there, not only yours.", named)
    if len(people) > 1 or len(chats) > 1:
        raise UsageError("All of the bot's mutes can be lifted for one user or group at a time.")
    if not chats:
        line.read_as_every_chat()
    user = line.users(people)[0] if people else None
    group, spared = line.group(chats[0]) if chats else None, () if user else line.take_spared()
    return c.LiftMutes(user, group, reason=reason, spared=spared, mine=mine)


def _rather(line: Line, likelier: Sequence[_C], literal: _C, doubt: str) -> _C:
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
    user, group = user_or_group(line)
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
            mine, whose = ("mine", "your") if command.mine else ("", "the bot's")
            spared = _written_spared(command.spared)
            parts = ["unmute", typed_user(user), "all", mine, typed_group(group), *spared.parts]
            words = f"End all of {whose} mutes{for_whom(user or group)}{spared.words}"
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
        spared = _written_spared(command.spared)
        subject = ["all", typed_group(command.group), *spared.parts]
        whom = f"{command.group} for all of its members{spared.words}"
    else:
        convs = _quoted_peers(command.convs) if command.window else typed_convs(command.convs)
        subject = [typed_users(command.users), convs]
        whom = f"{chats(command.convs)} for {few(command.users, 'user')}"
    end = _written_end(command, zone)
    return Written(["mute", *subject, *end.parts], f"Mute {end.words}: {whom}")


def _written_spared(ids: Sequence[str]) -> Written:
    typed = f"except {_quoted_peers([Conv(id_, False) for id_ in ids])}"
    return Written([typed], f" except {few(ids, 'user')}") if ids else Written([], "")


def _quoted_peers(convs: Sequence[Conv]) -> str:
    """Outside the exact form, a user's ID could read as a small word."""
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


_MUTE_PHRASES = {Kind.END: phrases.end, Kind.OFF: phrases.off}
_ABOUT_STATE = LOOKING | listed("""
    mute mutes muted unmuted muting silenced end ends ending expire expires over left long longer
    time until work worked working wait in_force force window windows scheduled off not receiving
    alerts
""")
MUTE = Syntax(
    Parts(2, _MUTE_PHRASES, reason=True, bare_length=True, topics=_ABOUT_MUTES, spares=True),
    mute,
    _written,
)
UNMUTE = Syntax(
    Parts(
        2,
        {Kind.END: phrases.later},
        reason=True,
        topics=_ABOUT_MUTES | listed("mine mutes own"),
        on_record=True,
        spares=True,
    ),
    unmute,
    _written,
)
MUTES = Syntax(Parts(1, topics=_ABOUT_STATE, on_record=True), mutes, _written)
