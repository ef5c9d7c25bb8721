"""From text to what it can mean. This is the one place where doubt becomes readings."""

import difflib
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from bot.commands.offers import offer
from bot.commands.routes import Verb
from bot.commands.verbs import NAMES, UMBRELLA, VERBS, find_verb
from bot.core import clock
from bot.core.commands import (
    Command,
    Help,
    LiftMutes,
    MarkAllRead,
    MarkRead,
    Mute,
    Receipt,
    Request,
    Unmute,
)
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.ids import Naming
from bot.features.changes.mutes.grammar import NO_BANS
from bot.language.doubt import MOST_READINGS, Option, Standing, Unclear, guesses, joint, question
from bot.language.normal_form import normal
from bot.language.tokens import SWITCHES, Token, as_typed, plain_text, split_switches, tokenize
from bot.language.word_kinds import POLITE, Scene

_VERB_OF_SLASH = {
    name: verb.name for verb in VERBS for name in (verb.slash, verb.also_answers) if name
}
_BEFORE_A_VERB = {
    *POLITE,
    *("hi", "hey", "can", "could", "would", "you", "show", "me", "get", "check", "the", "my", "a"),
    *("what", "what's", "whats", "is", "are", "how", "many", "turn", "current", "active", "list"),
    *("oops", "sorry", "ok", "okay", "actually", "just", "also"),
}
_ENDS_A_MUTE = {"remove", "cancel", "stop", "end", "lift", "delete", "clear"}
_ENQUIRES = {"check", "show", "did", "has", "have", "was", "is", "whether", "if"}
_ASKS_ABOUT_A_SETTING = {"who", "when", "we", "our", "next"}
_LOOKS_UP = ("check", "look", "lookup", "find", "查", "查一下", "查询", "查看")
_BANS = ("ban", "kick", "block", "unban", "禁言")
_ON_BUTTONS = ("stop", "abort", "halt", "cancel", "end")
# Words, unless they narrow the command or begin a time.
_REMARK = re.compile(
    r"(?i)(?!(?:except|excluding|but|not|only|just|until|till|for)\b)[^\W\d]{2,}(?: [^:]+)?"
)
_WHERE_TO_MANAGE = (
    "`undo` stops your running change, or takes back your last change or window. `mutes` lists "
    "each mute and window, with buttons to extend, end or cancel it."
)


@dataclass(frozen=True)
class Readings:
    options: tuple[Option[Command], ...]  # the likeliest first
    scene: Scene
    share: bool = False
    yes: bool = False
    dry_run: bool = False

    @property
    def evident(self) -> Command | None:
        """Gives the reading to carry out without asking, if there is one."""
        enough = Standing.LITERAL if self.scene.script else Standing.PLAIN
        return next((each.value for each in self.options if each.standing <= enough), None)

    def request(self, command: Command) -> Request:
        return Request(command, self.share, self.yes and not self.dry_run)

    def ask(self, commands: Sequence[Command]) -> Unclear:
        doubt = next((each.doubt for each in self.options if each.doubt), "")
        offers = [offer(command, self.scene.zone) for command in commands[:MOST_READINGS]]
        return Unclear(f"{doubt} Nothing was done. {question(offers)}".strip(), offers)


def split_slash(typed: str) -> tuple[str, str]:
    """Gives the bot's slash command that was typed, if any, and a second app's suffix on it."""
    names = "|".join(sorted([UMBRELLA, *_VERB_OF_SLASH], key=len, reverse=True))
    found = re.fullmatch(rf"({names})(-[a-z0-9-]+)?", typed.lower())
    return (found[1], found[2] or "") if found else ("", "")


def parse(text: str, naming: Naming, slash: str = UMBRELLA) -> Request:
    """Reads a script's line. Whatever the text, it raises nothing but `UsageError`."""
    found = read(text, Scene(naming, clock.now()), slash)
    if not (command := found.evident):
        raise found.ask([each.value for each in found.options])
    return found.request(command)


def read(text: str, scene: Scene, slash: str = UMBRELLA) -> Readings:
    """Gives at least one reading, or raises a `UsageError` that explains."""
    text = plain_text(text)
    first, _, rest = text.partition(" ")
    slash, pasted = split_slash(slash)[0], split_slash(first)[0]
    if slash == UMBRELLA and pasted:
        slash, text = pasted, rest
    text = f"{_VERB_OF_SLASH.get(slash, '')} {text}".strip()
    switches, tokens = split_switches(tokenize(text))
    scene = replace(scene, script=scene.script or "--yes" in switches)
    try:
        options = _options(text, tokens, scene)
    except UsageError:
        if not (options := _without_an_aside(text, tokens, scene)):
            raise
    else:
        if all(each.standing is Standing.GUESS for each in options):
            options += _without_an_aside(text, tokens, scene)
    if "--dry-run" in switches:
        options = [replace(each, value=_previewed(each.value)) for each in options]
    distinct: dict[Command, Option[Command]] = {}
    for each in sorted(options, key=lambda each: each.standing is not Standing.PLAIN):
        if each.value not in distinct or each.standing < distinct[each.value].standing:
            distinct[each.value] = each
    return Readings(tuple(distinct.values()), scene, *(each in switches for each in SWITCHES))


def _options(text: str, tokens: Sequence[Token], scene: Scene) -> list[Option[Command]]:
    options: list[Option[Command]] = []
    for found in _verbs(tokens):
        verb, typed, words = found.value
        try:
            asks_for_help = [word.keyword for word in words] in (["help"], ["--help"], ["?"])
            ways: list[Option[Command]] = (
                [Option(Help(verb.name))]
                if asks_for_help and verb.name != "help"
                else list(verb.parse.readings(text, words, scene, typed))
            )
        except UsageError as error:
            if found.standing is Standing.PLAIN:
                usage = " or ".join(quoted(f"{verb.name} {form}".strip()) for form in verb.usage)
                raise UsageError(f"{error}\nUsage: {usage}") from None
            ways = [Option(Help(verb.name))]
        options += [joint(way.value, found, way) for way in ways]
    return options


def _without_an_aside(text: str, tokens: Sequence[Token], scene: Scene) -> list[Option[Command]]:
    """What follows the last comma may be a remark, as in `undo 2, wrong group`."""
    at = max((n for n, token in enumerate(tokens) if token.is_comma), default=0)
    aside = as_typed(text, tokens[at + 1 :])
    if not at or not _REMARK.fullmatch(aside):
        return []
    as_reason = [
        *tokens[:at],
        Token("because", tokens[at].start, tokens[at].end),
        *tokens[at + 1 :],
    ]
    doubt = f"The bot does not know what {quoted(aside)} means here."
    for words in (as_reason, tokens[:at]):
        with suppress(UsageError):
            if (likeliest := _options(text, words, scene)[0]).standing is not Standing.GUESS:
                return guesses(doubt, likeliest.value)
    return []


def _verbs(tokens: Sequence[Token]) -> list[Option[tuple[Verb, str, list[Token]]]]:
    """Gives the verbs that may be meant, each with its name as typed and the other words."""
    words = [normal(token.text).strip("/:?.!") if not token.is_comma else "" for token in tokens]
    if words[:1] in (["extend"], ["prolong"]):  # a new mute of that length could shorten it
        raise UsageError(f"{quoted(tokens[0].text)} is not a command. {_WHERE_TO_MANAGE}")
    for at in range(len(words)):
        for length in (3, 2, 1):
            typed = " ".join(words[at : at + length])
            if typed in _ENDS_A_MUTE and {"mute", "mutes"} & set(words[at + 1 : at + 3]):
                continue  # `clear the mute` marks nothing read
            if typed in NAMES and at + length <= len(words):
                return [_found(typed, list(tokens[:at]), list(tokens[at + length :]))]
    if not tokens or words[0] in ("--help", "") or set(words) <= {*_BEFORE_A_VERB, "hello", ""}:
        return [Option((find_verb("help"), "help", []))]
    if words[0] in _BANS:
        raise UsageError(NO_BANS)
    if words[0] in _ON_BUTTONS:
        raise UsageError(f"{quoted(tokens[0].text)} is not a command. {_WHERE_TO_MANAGE}")
    if words[0] in _LOOKS_UP and (whom := [t for t in tokens[1:] if t.keyword != "up"]):
        doubt = f"{quoted(tokens[0].text)} is not a command."
        return [Option((find_verb("unread"), "unread", whom), Standing.GUESS, doubt)]
    if words[0] in {*_BEFORE_A_VERB, *_ASKS_ABOUT_A_SETTING}:  # a real word, and no misspelling
        raise UsageError("The bot found no command in that. `help` lists them.")
    if near := difflib.get_close_matches(words[0], [verb.name for verb in VERBS], n=1):
        doubt = f"{quoted(tokens[0].text)} is not a command. Did you mean `{near[0]}`?"
        return [Option((find_verb(near[0]), near[0], list(tokens[1:])), Standing.GUESS, doubt)]
    raise UsageError(f"{quoted(tokens[0].text)} is not a command. `help` lists them.")


def _found(
    typed: str, before: list[Token], after: list[Token]
) -> Option[tuple[Verb, str, list[Token]]]:
    name, *implied = NAMES[typed].split()
    verb = find_verb(name)
    if name == "mute" and [token.keyword for token in after] == ["list"]:
        verb, after = find_verb("mutes"), []
    lead = {token.keyword for token in before}
    if name in ("mute", "mutes") and lead & _ENDS_A_MUTE:
        if "last" in lead:
            return Option((find_verb("undo"), "undo", after), Standing.GUESS, "")
        verb, before = find_verb("unmute"), [t for t in before if t.keyword not in _ENDS_A_MUTE]
    if name in ("read", "receipt") and lead & _ENQUIRES:
        doubt = "The bot cannot look up a receipt, but it can show what is still unread."
        whom = [t for t in before if normal(t.keyword) not in {*_ENQUIRES, *_BEFORE_A_VERB}]
        return Option((find_verb("unread"), "unread", [*whom, *after]), Standing.GUESS, doubt)
    if name == "receipt":
        before = [token for token in before if token.keyword != "send"]
    if name in ("watch", "digest", "alert") and lead & {"what", "which"}:
        return Option((verb, typed, []))
    if name in ("watch", "digest", "alert") and not after:
        before = [token for token in before if token.keyword not in _ASKS_ABOUT_A_SETTING]
    if typed == "mark":  # as in "mark ana as read"
        after = [token for token in after if token.keyword != "read"]
    if typed == "top":
        after = [token for token in after if not token.keyword.isdecimal()]
    before = [t for t in before if not t.is_comma and normal(t.keyword) not in _BEFORE_A_VERB]
    before = before[:-1] if before and before[-1].keyword in ("to", "from") else before
    has_action = any(token.keyword in verb.parse.parts.actions for token in [*before, *after])
    words = [*(Token(word, 0, 0) for word in implied if not has_action), *before, *after]
    opens = not before or before[0].keyword in verb.parse.parts.actions
    if opens or not any(route.kind.needs_operator for route in verb.routes):
        return Option((verb, typed, words))
    doubt = f"The line does not start with {quoted(typed)}."
    is_talk = bool(re.search(r"\w", "".join(token.text for token in after)))
    return Option((verb, typed, after if is_talk else words), Standing.GUESS, doubt)


def _previewed(command: Command) -> Command:
    if isinstance(command, Mute | Unmute | LiftMutes):
        return replace(command, dry_run=True)
    if not isinstance(command, MarkRead | MarkAllRead | Receipt | Help):  # these preview anyway
        raise UsageError("`--dry-run` works with `mute`, `unmute`, `read` and `receipt`.")
    return command
