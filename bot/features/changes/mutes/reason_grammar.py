"""Finds the reason in a mute or an unmute, and any time that hides in it."""

import re
from dataclasses import replace
from datetime import datetime, timedelta

from bot.core import limits
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.ids import User
from bot.core.windows import Window
from bot.language.doubt import Option, guesses
from bot.language.line import Ids, Line
from bot.language.phrases import End
from bot.language.times import lengths
from bot.language.tokens import tokenize
from bot.language.word_kinds import SMALL, Kind, Recogniser, Word, phrase_at

_MISCONDUCT = r"(?:spam(?:s|mer|ming)?$|spamming|abus\w+|troll\w*|harass\w+|flooding|rude|posting)"
TIME_WORDS = ("for", "until", "till")


def no_time(word: Word) -> UsageError:
    return UsageError(
        f"After {quoted(word.tokens[0].text)}, the time or duration is missing. Write it like "
        "`for 2h`, `until 9am`, `until tomorrow 10:00` or `until 2027-01-05 18:00`."
    )


def marked_reason(word: Word) -> str:
    if not word.text:
        raise UsageError("The reason is missing.")
    return checked_reason(word.text)


def checked_reason(reason: str) -> str:
    if len(reason) > limits.REASON_CHARACTERS:
        raise UsageError(f"A reason has at most {limits.REASON_CHARACTERS} characters. Shorten it.")
    return reason


def unmarked_reason(line: Line) -> str:
    """Takes the words after both the users and the conversations, with no `because` before them."""
    exact = [at for at, word in enumerate(line.words, 1) if word.tokens[0].exact]
    start = max(exact) if exact else _end_of_subjects(line)
    tail: Ids = line.words[start:]
    if not any(w.kind is Kind.ID for w in tail) or any(map(line.is_group, tail)):
        return ""
    if tail[0].kind is not Kind.END and tail[0].tokens[0].keyword in TIME_WORDS:
        raise no_time(tail[0])
    if meant := _with_a_unit(tail):
        line.words[start:] = [replace(tail[0], kind=Kind.END, options=meant)]
        return ""
    loose = [word for word in tail if word.kind is not Kind.END and word.kind is not Kind.OFF]
    text = " ".join(word.tokens[0].text for word in loose).replace(" ,", ",").strip(" ,-:")
    after_a_time = tail[0].kind is Kind.END
    is_typo = not after_a_time and any(sorted(text.lower()) == sorted(w) for w in TIME_WORDS)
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
    """Finds the first word after both the users and the conversations."""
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
    """Adds loose words to the last conversation, as more of its name or more of its list."""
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


def time_within(reason: str, recognise: Recogniser, line: Line) -> tuple[list[End], str]:
    """Gives the first time in a reason, and the reason without it."""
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


def is_about_conduct(reason: str, users: tuple[User, ...]) -> bool:
    """Says whether the reason blames the very user whose notifications would go, as `because
    spamming` does.
    """
    who = "|".join(
        ["he", "she", "they", "user", *(re.escape(user.id.lower()) for user in users[:9])]
    )
    doing = r"(?:'s|'re| is| are| was| keeps?| has been)?(?: being)?"
    return bool(re.match(rf"(?:of )?(?:(?:{who}){doing} |keeps? )?{_MISCONDUCT}", reason.lower()))
