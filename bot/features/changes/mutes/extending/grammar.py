"""How `extend` is typed, and written back."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from bot.core import commands as c
from bot.core.durations import format_duration
from bot.core.errors import UsageError
from bot.language import phrases
from bot.language.doubt import Option
from bot.language.line import Line
from bot.language.syntax import Syntax
from bot.language.vocabulary import listed
from bot.language.word_kinds import Kind, Parts, Recogniser, Scene
from bot.language.writing import (
    Written,
    local_time,
    typed_convs,
    typed_group,
    typed_moment,
    typed_user,
)

_ABOUT_EXTENDING = listed("mute muted mutes silence last latest give keep make it's longer more")


def _more_time(phrase: str, scene: Scene) -> Sequence[Option[phrases.End]]:
    """Reads "by 1h", "another hour", "30 more minutes" and "until 9am"."""
    phrase = re.sub(r"^(?:by |for )?(?:another|an extra) (?=hour|day|week|minute)", "1 ", phrase)
    phrase = re.sub(r"^(?:by |for )?(?:another|an extra) |^by |^\+ ?| more\b", "", phrase)
    found = phrases.end(re.sub(r"^to ", "until ", phrase), scene)
    return [each for each in found if isinstance(each.value, timedelta | datetime)]


def _extend(line: Line) -> c.Command:
    number, end = line.value(Kind.CHANGE), line.value(Kind.END)
    if not end:
        raise UsageError("Say for how much longer, as in `by 1h` or `until 9am`.")
    command = c.Extend(number, end) if isinstance(end, timedelta) else c.Extend(number, until=end)
    if line.words and line.words[0].text.lower() == "mute" and not line.words[0].tokens[0].start:
        line.guess("The line could also ask for a new mute.", None)
    last = line.scene.last
    if number or not last or isinstance(last.command, c.Mute | c.Extend):
        line.take(Kind.IT)  # the default says the same, and in a thread says it better
    line.take(Kind.ALL)
    people, chats = line.take_subjects()
    if people[1:] or chats[1:]:
        raise UsageError("Name one user and one conversation at most, or the change's number.")
    users = line.users(people)
    command = replace(command, user=users[0] if users else None)
    if chats and users and not (conv := line.convs(chats, users)[0]).is_group:
        return replace(command, conv=conv)
    return replace(command, group=line.group(chats[0]) if chats else None)


def _written(command: c.Extend, zone: str) -> Written:
    if command.by:
        typed = words = f"by {format_duration(command.by)}"
    else:
        assert command.until
        typed, words = (
            f"until {typed_moment(command.until)}",
            f"until {local_time(command.until, zone)}",
        )
    number = f"#{command.change_id}" if command.change_id else ""
    conv = typed_convs([command.conv]) if command.conv else typed_group(command.group)
    which = f"change {command.change_id}" if command.change_id else "your latest mute"
    whose = ", ".join(str(each) for each in (command.user, command.conv or command.group) if each)
    which = f"the mute of {whose}" if whose and not command.change_id else which
    return Written(
        ["extend", number, typed_user(command.user), conv, typed], f"Extend {which} {words}"
    )


_PHRASES: dict[Kind, Recogniser] = {Kind.END: _more_time, Kind.CHANGE: phrases.change_or_number}
EXTEND = Syntax(
    Parts(2, _PHRASES, topics=_ABOUT_EXTENDING, on_record=True, by_position=False),
    _extend,
    _written,
)
