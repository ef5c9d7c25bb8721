"""The rule: a line is acted on only when every word is accounted for."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from bot.commands import finding, unbuilt
from bot.commands.finding import Found
from bot.commands.routes import Verb
from bot.commands.verbs import ROUTES, VERBS, find_verb
from bot.core import commands as c
from bot.core.commands import Command
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.language.doubt import Option, Standing, Weight, guesses
from bot.language.me import NOT_LINKED
from bot.language.names import Name
from bot.language.tokens import Token, split_switches, tokenize
from bot.language.vocabulary import LOOKING, NEGATIONS, SPARING, in_english, listed
from bot.language.word_kinds import LOOSE, Kind, Scene, Word, classify, clauses, exact_form

_VERB_OF = {route.command: verb for verb in VERBS for route in verb.routes}
_FOLLOWS = listed("""
    and same do what how about make change keep instead meant mean i wrong no it's only never mind
    refresh
""")
_CORRECTS = listed("instead meant wrong not")
_BRACKETED = re.compile(r"(?i)\(((?:except|excluding|but not|without) [^()]*)\)")
_LIKELIEST_FIRST = ("unread", "mute", "unmute", "read", "waiting", "alert", "digest", "watch")
_EXAMPLES = "`unread USER`, `waiting`, `mute USER GROUP for 1h` and `digest daily 9am`"
_NO_COMMAND = "The bot found no command in that."
_UNCHANGED = "Nothing was changed."


class Sentence:
    """Of the verbs that a line may have, its own is the one that accounts for most of its words."""

    def __init__(self, text: str, scene: Scene) -> None:
        self.names: dict[str, None] = {}
        self.is_exact = self.on_record = False
        self._text, self._tokens, self._scene = text, split_switches(tokenize(text))[1], scene
        self._is_a_question = False
        self._sorted: dict[tuple[object, ...], list[Word]] = {}

    def options(self) -> list[Option[Command]]:
        if found := self._in_exact_form():
            return self._readings(found)
        if finding.is_only_thanks(self._tokens):
            return [Option(c.Thanks())]
        if (english := in_english(_BRACKETED.sub(r"\1", self._text))) != self._text:
            self._text, self._tokens = english, split_switches(tokenize(english))[1]
        self._is_a_question = finding.is_a_question(self._tokens)
        verbs = finding.verbs_in(self._tokens)
        if all(map(self._unaccounted, verbs)):
            verbs += finding.misspelt_verbs(self._tokens, self._scene.known)
        if answer := unbuilt.answer_to(finding.asked_for(self._tokens, verbs, self._scene.known)):
            raise UsageError(answer)
        goes_on = self._tokens and self._tokens[0].keyword == "and"
        follow_up = self._following_on() if goes_on or all(each.doubt for each in verbs) else []
        if follow_up and not (verbs and follow_up[0].left_out):
            return follow_up
        if not verbs:
            return self._without_a_verb()
        # With much left over, the line may be quite another thing than its verb suggests.
        fewest = min(self._unaccounted(found, strictly=False) for found in verbs)
        try:
            options = self._by_the_best(verbs)
        except UsageError:
            if not (nearest := self._nearest(_NO_COMMAND, fewer_than=fewest - 1)):
                raise
            return nearest
        if options[0].weight and not _is_a_change(options[0]):
            nearest = self._nearest(options[0].doubt, fewer_than=fewest + 1)
            return [*(each for each in nearest if _is_a_change(each))][:2] + options
        return options

    def _by_the_best(self, verbs: Sequence[Found]) -> list[Option[Command]]:
        def rank(found: Found) -> tuple[int, ...]:
            """If none accounts for all, a change comes first, as that is asked about."""
            if not (left := self._unaccounted(found)) or self._is_a_question:
                return bool(left), bool(found.doubt), left
            own = next(c for c, _, end in clauses(self._words(found)) if found.at <= end)
            is_talk = any(word.kind is Kind.UNKNOWN or _objects(word, found.verb) for word in own)
            is_a_change = found.verb.asked_about and not finding.is_forbidden(found)
            return True, is_talk, bool(found.doubt), not is_a_change, found.at, left

        first, *others = sorted(verbs, key=rank)
        topics = [each.verb.name for each in (first, *others) if each.verb.name != "help"]
        asks_how = any(each.verb.name == "help" and each.typed != "help" for each in verbs)
        if asks_how or (topics and first.verb.name == "help"):
            return [Option(c.Help(next(iter(topics), None)))]
        try:
            return self._answer(first)
        except UsageError:
            # It gives way to another verb that stands before it, or that accounts for as much.
            for found in (each for each in others if each.verb is not first.verb):
                if found.at < first.at or rank(found) == rank(first):
                    with suppress(UsageError):
                        return self._answer(found)
            raise

    def _in_exact_form(self) -> Found | None:
        """Gives the verb of a line that is read by position: a script's, or one of real names."""
        first, scene = self._tokens[:1], self._scene
        verb = next((v for v in VERBS if first and v.name == first[0].keyword), None)
        if not verb:
            return None
        found = Found(verb, verb.name, 0, self._tokens[1:])
        if [token.keyword for token in found.rest] in (["help"], ["--help"], ["?"]):
            return Found(find_verb("help"), "help", 0, first if verb.name != "help" else [])
        exact = exact_form(self._text, found.rest, verb.parse.parts, scene)
        placed = [word.text for word in exact if word.kind is Kind.ID and verb.parse.parts.lists]
        self.names |= dict.fromkeys(placed)
        if exact and scene.script:
            self.is_exact = True
            return found
        words = self._words(found)
        is_bare = not any(w.kind in (Kind.SMALL, Kind.IT, Kind.LINK, Kind.BUT) for w in words)
        ids = [word.text for word in words if word.kind in LOOSE and verb.parse.parts.lists]
        is_a_list = ids == placed or all(Name.read(id_, scene.naming).is_group for id_ in ids)
        is_plain = in_english(self._text) == self._text and not finding.is_a_question(self._tokens)
        self.is_exact = is_bare and is_a_list and is_plain
        are_real = any(word.tokens[0].exact for word in words) if scene.known else self.is_exact
        return found if is_plain and are_real else None

    def _words(self, found: Found) -> list[Word]:
        parts = found.verb.parse.parts
        if (key := (found.verb.name, *found.rest)) not in self._sorted:
            scene = replace(self._scene, verb_at=found.at)
            self._sorted[key] = classify(self._text, found.rest, parts, scene)
        words = self._sorted[key]
        if parts.lists:
            self.names |= dict.fromkeys(word.text for word in words if word.kind is Kind.ID)
            self.on_record |= parts.on_record
        return words

    def _unaccounted(self, found: Found, *, strictly: bool = True) -> int:
        verb = self._asked_about(found).verb if self._is_a_question else found.verb
        takes_names = self._scene.known and verb.parse.parts.lists
        passes = LOOKING if self._is_a_question or not strictly else ()
        return sum(
            not ((word.kind is Kind.ID or word.is_me) and takes_names)
            and word.text.lower() not in passes
            for word in self._words(found._replace(verb=verb))
            if word.kind in LOOSE or _objects(word, verb)
        )

    @staticmethod
    def _asked_about(found: Found) -> Found:
        """A verb that shows its own state does so when it stands alone."""
        if not found.verb.asked_about:
            return found
        verb = find_verb(found.verb.asked_about)
        about = [token for token in found.rest if token.keyword not in NEGATIONS]
        return Found(verb, found.typed, found.at, [] if verb is found.verb else about)

    def _bare(self) -> list[Token]:
        return [token for token in self._tokens if token.keyword.rstrip("?,") not in _FOLLOWS]

    def _following_on(self) -> list[Option[Command]]:
        """Reads the line with the last command's verb, if that gives a part of it a meaning."""
        last = self._scene.last
        if not (last and (verb := _VERB_OF.get(type(last.command)))):
            return []
        doubt = "That follows on from your last command." if verb.asked_about else ""
        found = Found(verb, "", 0, [Token("it", 0, 0), *self._bare()], doubt)
        said = {token.keyword for token in finding.spoken(self._tokens)}
        is_a_question = self._is_a_question and said.isdisjoint(["and", "about", "same", "instead"])
        found = self._asked_about(found) if is_a_question else found
        is_news = (Kind.ID, Kind.ALL, Kind.ACTION)
        has_news = any(word.options or word.kind in is_news for word in self._words(found))
        is_again = is_a_question or (not found.doubt and not said.isdisjoint(["again", "refresh"]))
        with suppress(UsageError):
            options = self._readings(found) if has_news or is_again else []
            if options and options[0].left_out:
                options = [replace(each, standing=Standing.GUESS) for each in options]
            if options and not (is_a_question and options[0].left_out):
                is_a_correction = last.change_id and not is_a_question and said & _CORRECTS
                return options + guesses("", *[c.Undo(last.change_id)] if is_a_correction else [])
        return []

    def _without_a_verb(self) -> list[Option[Command]]:
        """Such a line is a greeting, or else is asked about."""
        words = self._words(Found(find_verb("unread"), "", 0, self._bare()))
        if all(word.kind in (Kind.SMALL, Kind.JOIN, Kind.IT) for word in words):
            return [Option(c.Help())]
        what = quoted(self._tokens[0].text) + " is not a command."
        doubt = _NO_COMMAND if self._tokens[1:] else what
        if not (options := self._nearest(doubt)):
            raise UsageError(f"{doubt} `help` lists them, such as {_EXAMPLES}.")
        return options

    def _nearest(self, doubt: str, fewer_than: int | None = None) -> list[Option[Command]]:
        """Offers the verbs that would leave the fewest words over, were they said."""
        each = [Found(find_verb(name), "", 0, list(self._tokens)) for name in _LIKELIEST_FIRST]
        left = [self._unaccounted(found, strictly=False) for found in each]
        limit = max(left) if fewer_than is None else fewer_than
        is_negated = not NEGATIONS.isdisjoint(token.keyword for token in self._tokens)
        offers: list[Command] = []
        for count, found in sorted(zip(left, each, strict=True), key=lambda pair: pair[0]):
            with suppress(UsageError):
                if not self._scene.known or count >= limit:
                    break
                way = self._readings(found)[0]
                is_too_bold = self._is_a_question or is_negated or _is_for_everything(way.value)
                if not (is_too_bold and _is_a_change(way)):
                    offers.append(way.value)
                    limit = count + 1
        return guesses(doubt, *offers)

    def _answer(self, found: Found) -> list[Option[Command]]:
        """A question or a negation changes nothing, and gets the state that it is about."""
        is_forbidden = finding.is_forbidden(found)
        if not found.verb.asked_about or not (self._is_a_question or is_forbidden):
            return self._readings(found)
        shown = self._readings(self._asked_about(found))
        beside: list[Option[Command]] = []
        with suppress(UsageError):
            beside = [each for each in self._readings(found) if not each.left_out]
        note = _UNCHANGED if is_forbidden or any(map(_is_a_change, beside)) else ""
        return [
            *(replace(each, doubt=note or each.doubt) for each in shown),
            *guesses("", *(each.value for each in beside)),
        ]

    def _readings(self, found: Found) -> list[Option[Command]]:
        verb, scene = found.verb, replace(self._scene, verb_at=found.at)
        try:
            ways = list(verb.parse.readings(self._text, found.rest, scene, found.typed))
            ways = [way for way in ways if way.left_out == ways[0].left_out]
            options = [weighed for way in ways if (weighed := self._weighed(way, found))]
            if not options or options[0].value != ways[0].value:
                raise UsageError(f"{ways[0].left_out} Nothing was done.")
        except UsageError as error:
            if str(error) == NOT_LINKED:  # the line itself is right
                raise
            usage = " or ".join(quoted(f"{verb.name} {form}".strip()) for form in verb.usage)
            raise UsageError(f"{found.doubt} {error}\nUsage: {usage}".strip()) from None
        return options

    def _weighed(self, way: Option[Command], found: Found) -> Option[Command] | None:
        """Words left over make a change a question. A look-up goes ahead, and names them."""
        doubt = " ".join(filter(None, [found.doubt, way.left_out, way.doubt]))
        is_a_change = _is_a_change(way)
        if is_a_change and way.weight is Weight.LIMITING:
            return None
        # A script would not see what was left out.
        if found.doubt or (way.left_out and (is_a_change or way.weight or not self._scene.actor)):
            return replace(way, standing=Standing.GUESS, doubt=doubt)
        if way.left_out and way.standing is Standing.PLAIN:
            return replace(way, doubt=f"{way.left_out} The answer leaves that out.")
        return replace(way, doubt=doubt)


def _objects(word: Word, verb: Verb) -> bool:
    """Says whether the word is a negation, or an exception that the verb cannot make."""
    return word.kind is Kind.BUT and not (verb.parse.parts.spares and word.text in SPARING)


def _is_a_change(reading: Option[Command]) -> bool:
    return ROUTES[type(reading.value)].kind.changes_something


def _is_for_everything(command: Command) -> bool:
    is_all_read = isinstance(command, c.MarkRead) and not command.convs
    return is_all_read or isinstance(command, c.LiftMutes | c.MarkAllRead)
