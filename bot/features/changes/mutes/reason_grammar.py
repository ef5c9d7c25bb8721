"""Finds the reason in a mute or an unmute, and any time that hides in it."""

import re
from dataclasses import replace

from bot.core import limits
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.ids import User
from bot.language.line import Line
from bot.language.phrases import End
from bot.language.tokens import tokenize
from bot.language.word_kinds import LOOSE, Kind, Recogniser, Word, phrase_at

_EXCEPTION = r"(?i)\b(?:except|excluding|but not)\b|除了"
_MISCONDUCT = r"(?:spam(?:s|mer|ming)?$|spamming|abus\w+|troll\w*|harass\w+|flooding|rude|posting)"


def no_time(word: Word) -> UsageError:
    return UsageError(
        f"After {quoted(word.tokens[0].text)}, the time or duration is missing. Write it like "
        "`for 2h`, `until 9am`, `until tomorrow 10:00` or `until 2027-01-05 18:00`."
    )


def reason_in(line: Line, given: Word | None) -> str:
    """Gives the marked reason. Without one, words left over are offered as the reason."""
    if not given:
        is_talk = (
            line.verb_as_typed
            and not line.is_sparing
            and any(word.kind in LOOSE for word in line.left_out)
        )
        return line.remark() if is_talk else ""
    if not given.text:
        raise UsageError("The reason is missing.")
    if not (line.scene.script or given.tokens[-1].quoted) and re.search(_EXCEPTION, given.text):
        raise UsageError("The reason seems to hold an exception. If it does not, put it in quotes.")
    return checked_reason(given.text)


def checked_reason(reason: str) -> str:
    if len(reason) > limits.REASON_CHARACTERS:
        raise UsageError(f"A reason has at most {limits.REASON_CHARACTERS} characters. Shorten it.")
    return reason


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
