"""The phrases that verbs can have, with the words that introduce each."""

import re
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from bot.core import limits
from bot.core.commands import AGENT
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.windows import Window
from bot.language.doubt import Option, guesses, joint
from bot.language.normal_form import whole_number
from bot.language.times import lengths, moments, recurrences, spans, zones
from bot.language.vocabulary import SMALL
from bot.language.word_kinds import Scene

End = timedelta | datetime | Window | None

_UNTIL = r"(?:until|untill|till|til|'til|thru|through|up to) |直?到 ?"
_NIGHT = r"over ?night|(?:for )?tonight|(?:for|through) the night"
_WEEKEND = r"(?:for|over|through) the weekend"
_TODAY = r"(?:for )?today|all day|for the day|(?:for )?(?:the )?rest of (?:the day|day|today)"
_OVER = (
    r"(?:(?:when|if|is|at|of|only) )*"
    r"(?:over|above|past|(?:more|greater|higher) than|exceed(?:s|ing)?|passes|crosses|hits|reaches"
    r"|threshold(?: to| of)?|>=?|超过) ?"
)
_WAITED = r"(?:(?:is|are|has|have|been|kept) )*(?:waiting|waits?|waited|unanswered|等待) ?"
_AGENT = r"(?:(?:the|their|each|its) )?(?:linked |assigned |own )?agents?"
_NOTIFY = r"(?:notify|call|ping|mention|page|tell|tag|cc)"
_LARGEST_ID = 2**62


def end(phrase: str, scene: Scene) -> Sequence[Option[End]]:
    if phrase in ("until further notice", "until unmuted"):
        return [Option(None)]
    for names, moment in ((_NIGHT, "morning"), (_WEEKEND, "monday"), (_TODAY, "midnight")):
        if re.fullmatch(names, phrase):
            return moments.read(moment, scene.now, scene.zone)
    if window := spans.read(phrase, scene.now, scene.zone):
        return window
    days, rest = recurrences.days_and_rest(phrase)
    if days not in ("", "daily") and not rest and re.search(r"s$|^every |\w[-,]\w", phrase):
        whole = spans.read(f"every {days} 00:00-24:00", scene.now, scene.zone)
        if re.search(r"s$|^every ", phrase):
            return whole
        return guesses(f"{quoted(phrase)} names no hours.", *(each.value for each in whole))
    if until := re.match(_UNTIL, phrase):
        rest = phrase[until.end() :]
        return moments.read(rest, scene.now, scene.zone) or lengths.read(rest)
    if phrase.startswith(("for ", "during ")):
        rest = phrase.partition(" ")[2]
        return lengths.read(rest) or lengths.without_a_unit(rest)
    if re.search(r"\d ?[ap]m\b|\d:\d\d|^tomorrow", phrase) and not re.match(r"(?:at|on) ", phrase):
        doubt = f"{quoted(phrase)} could be when it starts or when it ends."
        return guesses(doubt, *(m.value for m in moments.read(phrase, scene.now, scene.zone)))
    return [] if phrase in ("ever", "good", "a second") else lengths.read(phrase)


def hours(phrase: str, scene: Scene) -> Sequence[Option[Window]]:
    return spans.working_hours(phrase, scene.zone) if re.search(r"\d", phrase) else []


def later(phrase: str, scene: Scene) -> Sequence[Option[End]]:
    """Reads a later time, as in "unmute in 30m"."""
    if found := re.match(r"(?:in|after) ", phrase):
        return lengths.read(phrase[found.end() :])
    named = re.match(r"(?:at|on) |tomorrow", phrase)
    return moments.read(phrase, scene.now, scene.zone) if named else []


def wait(phrase: str, scene: Scene) -> Sequence[Option[lengths.Length]]:
    """Reads a bare length of time, as in "over 50 for 10m"."""
    return lengths.read(re.sub(r"^(?:for|at|after) ", "", phrase))


def waiting(phrase: str, scene: Scene) -> Sequence[Option[lengths.Length]]:
    """Reads a length of time that is said to be a wait, or a limit. None turns it off."""
    if phrase in ("waiting off", "no waiting"):
        return [Option(None)]
    phrase = _or_more(phrase)
    found = re.match(
        rf"(?:{_WAITED})?(?:for )?(?:{_OVER}|longer than |at least )|{_WAITED}", phrase
    )
    rest = phrase[found.end() :].removeprefix("for ") if found else ""
    said = found and re.match(_WAITED, phrase)
    found_lengths = lengths.read(rest) or (lengths.without_a_unit(rest) if said else [])
    return [each for each in found_lengths if each.value]


def any_wait(phrase: str, scene: Scene) -> Sequence[Option[lengths.Length]]:
    """Reads any length of time as a wait, for a verb in which no other can be meant."""
    if phrase in ("a second", "ever", "good"):
        return []
    phrase = _or_more(phrase)
    without_a_unit = re.match(_OVER, phrase) and waiting(f"waiting {phrase}", scene)
    return (
        without_a_unit
        or waiting(phrase, scene)
        or waiting(f"over {phrase.removeprefix('for ')}", scene)
    )


def resumption(phrase: str, scene: Scene) -> Sequence[Option[datetime]]:
    """A day alone means its start, so that none of that day's digests is missed."""
    if re.fullmatch(rf"{_TODAY}|(?:for )?tonight", phrase):
        phrase = "until tomorrow"
    phrase = re.sub(r"^for (?:the rest of (?:the|this)|this) week$", "until monday", phrase)
    if not (found := re.match(rf"{_UNTIL}|for ", phrase)):
        return []
    rest = phrase[found.end() :]
    now = scene.now.replace(microsecond=0)
    if ends := [joint(now + each.value, each) for each in lengths.read(rest) if each.value]:
        return ends
    if found[0] == "for ":
        return []
    for each in (f"{rest} 00:00", rest):
        if moment := moments.read(each, scene.now, scene.zone):
            return moment
    return []


def notified(phrase: str, scene: Scene) -> Sequence[Option[str]]:
    """Reads a person or a user group in Slack. An empty ID stands for nobody."""
    named = re.sub(rf"^{_NOTIFY} ", "", phrase)
    if found := re.fullmatch(r"<(?:@|!subteam\^)([uws][a-z0-9]+)(?:\|[^<>]*)?>", named.lower()):
        return [Option(found[1].upper())]
    if named == "me" and scene.actor:
        return [Option(scene.actor)]
    if named == phrase:
        return []
    if re.fullmatch(_AGENT, named):
        return [Option(AGENT)]
    if named in ("nobody", "no one", "none", "off"):
        return [Option("")]
    if re.search("[ ,，]", named) or not (phrase.startswith("notify ") or named[0] in "@<"):
        return []
    if named in ("me", "us"):
        return []
    raise UsageError(
        f"{quoted(named)} is not a person or a user group in Slack. Type @ and pick one from the "
        "list, or from a shell write `<@U0123ABCD>`. An alert does not mention a whole channel."
    )


def off(phrase: str, scene: Scene) -> Sequence[Option[bool]]:
    return [Option(True)] if phrase == "off" else []


def _or_more(phrase: str) -> str:
    """Rewrites `50+` and `15m or longer` with `over`."""
    phrase = re.sub(r"(\d)\+ (\w+)$", r"\1 \2+", phrase)
    return re.sub(r"(?:at )?(\d[\w .]*?)(?: ?\+| or more| or longer| and up)$", r"over \1", phrase)


def over(phrase: str, scene: Scene) -> Sequence[Option[int]]:
    phrase = _or_more(phrase)
    if not (found := re.match(_OVER, phrase)):
        return []
    number = whole_number(re.sub(r"^#| (?:unread|messages?|msgs)\b", "", phrase[found.end() :]))
    if re.fullmatch(r"-\d{1,9}", phrase[found.end() :]):
        number = int(phrase[found.end() :])
    return [] if number is None else [Option(checked(number, "The threshold", 0, limits.THRESHOLD))]


def over_or_number(phrase: str, scene: Scene) -> Sequence[Option[int | None]]:
    if phrase == "over off":
        return [Option(None)]
    return over(phrase, scene) or over(f"over {phrase.removeprefix('at ')}", scene)


def every(phrase: str, scene: Scene) -> Sequence[Option[lengths.Length]]:
    found = re.match(r"(?:check(?:ed|ing)? )?(?:every|each) ", phrase)
    if not found:
        return [Option(timedelta(hours=1))] if phrase == "hourly" else []
    rest = phrase[found.end() :]
    return lengths.read(rest) or lengths.read(f"a {rest}") or lengths.without_a_unit(rest)


def zone(phrase: str, scene: Scene) -> Sequence[Option[str]]:
    found = zones.read(re.sub(r"^(?:time ?)?zone(?: to)? ", "", phrase), script=scene.script)
    if not found and re.fullmatch(r"[a-z_]+(/[\w+-]+)+", phrase):
        raise UsageError(
            f"{quoted(phrase)} is not a time zone. Give a city such as `Tokyo`, a name such as "
            "`Asia/Tokyo`, or an offset such as `UTC+9`."
        )
    return found


def last(phrase: str, scene: Scene) -> Sequence[Option[int]]:
    found = re.fullmatch(r"(?:for )?(?:the )?(?:last|latest) (.+?)(?: messages?| msgs)?", phrase)
    number = found and (
        {"message": 1, "two": 2, "three": 3}.get(found[1]) or whole_number(found[1])
    )
    if number is None:
        return []
    return [Option(checked(number, "The number of messages", 1, limits.MESSAGES_IN_A_RECEIPT))]


def top(phrase: str, scene: Scene) -> Sequence[Option[int]]:
    return [Option(int(phrase[4:]))] if re.fullmatch(r"top [0-9]{1,4}", phrase) else []


def change(phrase: str, scene: Scene) -> Sequence[Option[int]]:
    found = re.fullmatch(r"(?:(?:change|number|no\.?) #?|#)(\d+)", phrase)
    number = found and whole_number(found[1])
    return [] if number is None else [Option(checked(number, "A change's number", 1, _LARGEST_ID))]


def change_or_number(phrase: str, scene: Scene) -> Sequence[Option[int]]:
    return change(phrase, scene) or change(f"#{phrase}", scene)


def person(phrase: str, scene: Scene) -> Sequence[Option[str]]:
    phrase = phrase.removeprefix("by ")
    if found := re.fullmatch(r"<@([uw][a-z0-9]+)(?:\|[^<>]*)?>", phrase.lower()):
        return [Option(found[1].upper())]
    return [Option(scene.actor)] if scene.actor and phrase in ("i", "me", "mine", "my") else []


def period(phrase: str, scene: Scene) -> Sequence[Option[tuple[datetime, datetime | None]]]:
    """Reads a stretch of the past. A day ends at its midnight, unless `since` comes before it."""
    local = scene.now.astimezone(ZoneInfo(scene.zone))
    midnight = datetime.combine(local, time(), local.tzinfo)
    rest = re.sub(r"^(?:since|from|after|for|on) ", "", phrase)
    is_open = phrase.startswith(("since", "after"))
    monday = midnight - timedelta(local.weekday())
    whole = {"this week": (monday, None), "last week": (monday - timedelta(7), monday)}
    whole |= dict.fromkeys(("today", "this morning"), (midnight, None))
    if rest in whole:
        return [Option((whole[rest][0], None if is_open else whole[rest][1]))]
    if recent := re.fullmatch(
        r"(?:in )?(?:the )?(?:last|past) (.+)|(.+?)(?: ago|(?<=\d[hd]))", rest
    ):
        length, start = recent[1] or recent[2], scene.now.replace(second=0, microsecond=0)
        found = lengths.read(length) or lengths.read(f"a {length}")
        return [Option((start - each.value, None)) for each in found[-1:] if each.value]
    if rest not in SMALL and (days := moments.past(f"{rest} 00:00", scene.now, scene.zone)):
        after = [day.value.astimezone(local.tzinfo) + timedelta(1) for day in days]
        return [
            joint((d.value, None if is_open else end), d)
            for d, end in zip(days, after, strict=True)
        ]
    starts = moments.past(rest, scene.now, scene.zone) if rest != phrase else []
    return [joint((start.value, None), start) for start in starts]


def since(phrase: str, scene: Scene) -> Sequence[Option[datetime]]:
    return [joint(each.value[0], each) for each in period(phrase, scene)]


def until_past(phrase: str, scene: Scene) -> Sequence[Option[datetime]]:
    """`until` a day takes that day in, and `before` it leaves it out."""
    if not (found := re.match(rf"{_UNTIL}|to |(before )", phrase)):
        return []
    periods = period(f"from {phrase[found.end() :]}", scene)
    is_today = phrase.endswith(" today") and len(phrase.split()) == 2
    last = scene.now if is_today else None
    return [joint((not found[1] and (p.value[1] or last)) or p.value[0], p) for p in periods]


def checked(number: int, what: str, least: int, most: int) -> int:
    if not least <= number <= most:
        raise UsageError(f"{what} must be a whole number from {least} to {most:,}, not {number:,}.")
    return number
