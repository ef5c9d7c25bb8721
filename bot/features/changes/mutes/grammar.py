"""What the words of `mute` and `unmute` mean."""

import re
from dataclasses import replace
from datetime import datetime, timedelta

from bot.core import commands as c
from bot.core import limits
from bot.core.durations import duration_within
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.ids import Group, User
from bot.core.windows import Window
from bot.language import phrases
from bot.language.doubt import Option, Standing, guesses
from bot.language.line import Ids, Line
from bot.language.phrases import End
from bot.language.times import lengths
from bot.language.tokens import tokenize
from bot.language.word_kinds import SMALL, Kind, Recogniser, Word, phrase_at

NO_BANS = (
    "A mute silences the notifications that a user receives. The user can still post, and this "
    "bot cannot stop anyone from posting."
)
_MISCONDUCT = r"(?:spam(?:s|mer|ming)?$|spamming|abus\w+|troll\w*|harass\w+|flooding|rude|posting)"
_BUT = r"(?i)(?:except|excluding|but not|apart from|other than)\b"
_TIME_WORDS = ("for", "until", "till")


def mute(line: Line) -> c.Command:
    if not line.words:
        return c.MuteForm()
    given = line.take(Kind.REASON)
    reason = _reason(given) if given else _unmarked_reason(line)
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
    if is_free_text and endless.users and _is_about_conduct(reason, endless.users):
        groups = [Group(endless.users[0].provider, v.id) for v in endless.convs if v.is_group]
        everyone_else = [c.Mute((), (), reason=reason, group=group) for group in groups[:1]]
        as_typed = Option(endless, Standing.LITERAL, NO_BANS)
        endless = line.pick([*guesses(NO_BANS, *everyone_else), as_typed])
    if line.has(Kind.END) or not is_free_text:
        return _until(line.value(Kind.END), endless)
    if reason.lower() == "off":
        opposite = _unmuting(line, people, chats, "")
        return _rather(line, [opposite], endless, "`off` may be the reason, or mean the opposite.")
    ends, rest = _time_within(reason, phrases.end, line)
    doubt = "The reason holds a time, and the mute has no end."
    timed = [_until(end, replace(endless, reason=rest)) for end in ends if end]
    if timed and duration_within(reason):
        return line.guess(doubt, *timed, endless)
    return _rather(line, timed, endless, doubt)


def unmute(line: Line) -> c.Command:
    given = line.take(Kind.REASON)
    reason = _reason(given) if given else _unmarked_reason(line)
    everything = line.take(Kind.ALL)
    people, chats = _subjects(line)
    if not (everything or people or chats):
        raise UsageError("Say what to unmute: a user, a group, or `all` of the bot's mutes.")
    doubt = "The bot cannot put off an unmute, but it can mute until then."
    if word := line.take(Kind.END):
        muting = replace(_muting(line, people, chats, bool(everything)), reason=reason)
        return line.guess(doubt, *(_until(option.value, muting) for option in word.options))
    unmuting = _unmuting(line, people, chats, reason)
    ends, rest = _time_within(reason, phrases.later, line)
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
        if word.tokens[0].keyword in _TIME_WORDS and not word.tokens[0].exact:
            raise _no_time(word)
    if len(people) > 2 and not chats:
        people, chats = line.guess("No conversation is marked.", (people[:1], people[1:]))
    bare = [word for word in chats if not line.is_group(word) and not word.tokens[0].quoted]
    if people and bare and bare == chats[: len(bare)] != chats:
        doubt = f"{quoted(bare[0].text)} could be a conversation, or another user."
        as_users = people + bare, chats[len(bare) :]
        people, chats = line.pick([Option((people, chats)), *guesses(doubt, as_users)])
    return people, chats


def _no_time(word: Word) -> UsageError:
    return UsageError(
        f"After {quoted(word.tokens[0].text)}, the time or duration is missing. Write it like "
        "`for 2h`, `until 9am`, `until tomorrow 10:00` or `until 2027-01-05 18:00`."
    )


def _reason(word: Word) -> str:
    if not word.text:
        raise UsageError("The reason is missing.")
    return checked_reason(word.text)


def checked_reason(reason: str) -> str:
    if len(reason) > limits.REASON_CHARACTERS:
        raise UsageError(f"A reason has at most {limits.REASON_CHARACTERS} characters. Shorten it.")
    return reason


def _unmarked_reason(line: Line) -> str:
    """Words after both the users and the conversations, with no `because` before them."""
    exact = [at for at, word in enumerate(line.words, 1) if word.tokens[0].exact]
    start = max(exact) if exact else _end_of_subjects(line)
    tail: Ids = line.words[start:]
    if not any(w.kind is Kind.ID for w in tail) or any(map(line.is_group, tail)):
        return ""
    if tail[0].kind is not Kind.END and tail[0].tokens[0].keyword in _TIME_WORDS:
        raise _no_time(tail[0])
    if meant := _with_a_unit(tail):
        line.words[start:] = [replace(tail[0], kind=Kind.END, options=meant)]
        return ""
    loose = [word for word in tail if word.kind is not Kind.END and word.kind is not Kind.OFF]
    text = " ".join(word.tokens[0].text for word in loose).replace(" ,", ",").strip(" ,-:")
    after_a_time = tail[0].kind is Kind.END
    is_typo = not after_a_time and any(sorted(text.lower()) == sorted(w) for w in _TIME_WORDS)
    is_noise = is_typo or set(text.lower().split()) <= SMALL
    doubt = f"The bot does not know what {quoted(text)} means here."
    if after_a_time and not is_noise:
        # They may be more of the time, as in `until tomorrow afternoon`.
        is_a_moment = isinstance(tail[0].options[0].value, datetime | Window)
        if is_a_moment or re.match(
            r"(?i)and\b|or\b|then\b|from\b|but\b|only\b|exc[el]|start|every|daily|\d", text
        ):
            line.guess(doubt, None)
    elif not is_noise:
        meaning = line.guess(doubt, "reason", "more conversations", "part of a name")
        if meaning != "reason":
            _attach(line, start, loose, as_name=meaning == "part of a name")
            return ""
    line.words = [word for word in line.words if not any(word is each for each in loose)]
    return "" if is_noise else checked_reason(text)


def _with_a_unit(tail: Ids) -> list[Option[lengths.Length]]:
    """A closing `30`, or `1h 30`, is a length of time with its unit left out."""
    *earlier, last = tail
    meant = lengths.without_a_unit(last.tokens[0].keyword) if last.kind is Kind.ID else []
    if not (meant and earlier):
        return meant
    so_far = earlier[0].options[0].value if len(earlier) == 1 and earlier[0].options else None
    if not isinstance(so_far, timedelta):
        return []
    return list(guesses(meant[0].doubt, so_far + timedelta(minutes=int(last.text))))


def _end_of_subjects(line: Line) -> int:
    """The first word that neither starts nor continues them, once there are both kinds."""
    any_group = any(map(line.is_group, line.words))
    kinds: set[object] = set()  # groups and people, or with no group, a first and a second list
    before = Kind.JOIN
    for at, word in enumerate(line.words):
        joins = word.kind is Kind.JOIN or (
            word.kind is Kind.LINK and (word.text == "convs" or not any_group)
        )
        if len(kinds) > 1 and not joins and before not in (Kind.JOIN, Kind.LINK):
            return at
        if word.kind is Kind.ALL and any_group:
            kinds.add(False)
        elif word.kind is Kind.ID and word.tokens[0].keyword not in SMALL:
            if any_group:
                kinds.add(line.is_group(word))
            elif before is not Kind.JOIN or not kinds:
                kinds.add(at)
        elif word.kind is Kind.ID and before is Kind.LINK:
            continue  # as in `in the sales group`
        before = word.kind
    return len(line.words)


def _attach(line: Line, start: int, loose: Ids, *, as_name: bool) -> None:
    """To the last conversation: as more of its name, or as more of its list."""
    ids = [word for word in loose if word.kind is Kind.ID]
    last = line.words[start - 1]
    if as_name:
        name = " ".join(word.text for word in (last, *ids))
        added = [Word(Kind.ID, [replace(last.tokens[0], text=name, quoted=True)], name)]
    else:
        comma = Word(Kind.JOIN, last.tokens, ",")
        quoted_ids = (Word(Kind.ID, [replace(w.tokens[0], quoted=True)], w.text) for w in ids)
        added = [last, *(each for word in quoted_ids for each in (comma, word))]
    kept = [word for word in line.words[start:] if not any(word is each for each in loose)]
    line.words = [*line.words[: start - 1], *added, *kept]


def _time_within(reason: str, recognise: Recogniser, line: Line) -> tuple[list[End], str]:
    """The first time in a reason, and the reason without it."""
    tokens = [
        replace(token, text=token.text.strip("()[]（）.!?。;:"))
        for token in tokenize(reason)
        if not token.is_flag
    ]
    for at, token in enumerate(tokens):
        try:
            word = phrase_at(tokens, at, {Kind.END: recognise}, line.scene)
        except UsageError:  # such as a date that has passed
            continue
        if word and word.text.lower() != "today" and not re.fullmatch(r"for \d+", word.text):
            rest = f"{reason[: token.start].rstrip(' ,，')} {reason[word.tokens[-1].end :]}"
            rest = re.sub(r"(?i)[ ,，]*\b(?:please|pls|thanks)\W*$", "", rest)
            return [option.value for option in word.options], " ".join(rest.split()).strip(" ,，")
    return [], reason


def _is_about_conduct(reason: str, users: tuple[User, ...]) -> bool:
    """As in `because spamming`: the user whose notifications would go is the one who posts."""
    who = "|".join(
        ["he", "she", "they", "user", *(re.escape(user.id.lower()) for user in users[:9])]
    )
    doing = r"(?:'s|'re| is| are| was| keeps?| has been)?(?: being)?"
    return bool(re.match(rf"(?:of )?(?:(?:{who}){doing} |keeps? )?{_MISCONDUCT}", reason.lower()))
