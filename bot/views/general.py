"""Help, status, errors and other short replies."""

from collections.abc import Sequence

from bot.core.commands import Stop
from bot.core.english import clipped
from bot.core.results import HelpPage, StatusReport, VerbHelp
from bot.language.doubt import Offer
from bot.views.pieces import WARNING
from bot.views.reply import (
    Answer,
    Bold,
    Button,
    Buttons,
    Code,
    Entry,
    Line,
    Mention,
    Note,
    Reply,
    Text,
    joined,
    prose,
)

_LABEL = 75  # the most that Slack takes on a button


def notice(text: str) -> Reply:
    return [Text(prose(text))]


def error(text: str, see: tuple[str, ...] = ()) -> Reply:
    pointers: Line = [" ", *joined(map(Mention, see[:10]), ", "), "."] if see else []
    return [Text([WARNING, *prose(text), *pointers])]


def choices(offers: Sequence[Offer], answer: Answer) -> Reply:
    """Slack shortens a long label on a narrow screen, so each is also written out."""
    marks = [f"{n}. " if len(offers) > 1 else "" for n in range(1, len(offers) + 1)]
    labels = [mark + offer.words for mark, offer in zip(marks, offers, strict=True)]
    buttons = [
        Button(clipped(label, _LABEL), offer.command, answer)
        for label, offer in zip(labels, offers, strict=True)
    ]
    return [*(Entry([label]) for label in labels), Buttons(buttons)]


def other_readings(offers: Sequence[Offer], answer: Answer = Answer.NEW) -> Reply:
    return [Note(["Did you mean this instead?"]), *choices(offers, answer)] if offers else []


def progress(done: int, total: int, stop: Stop | None = None) -> Reply:
    working = Text([f"⏳ Working: {done:,} of {total:,} so far. The result will follow."])
    return [working, Buttons([Button("Stop", stop, style="danger")])] if stop else [working]


def status(report: StatusReport) -> Reply:
    failing = sum(not check.ok for check in report.checks)
    count = len(report.checks)
    headline = f"{failing} of {count} checks failed" if failing else f"All {count} checks passed"
    return [Text([Bold(headline)]), *checks(report), Note([f"unreadbot {report.version}"])]


def checks(report: StatusReport) -> Reply:
    return [
        *(
            Entry(["✅ " if check.ok else "❌ ", Bold(check.name), "  ", *prose(check.detail)])
            for check in report.checks
        ),
        *(Text([WARNING, warning]) for warning in report.warnings),
    ]


def help_page(page: HelpPage) -> Reply:
    if len(page.verbs) == 1:
        return [*_one_verb(page.verbs[0]), _terms(page)]
    intro = (
        "Type `/chatops` and a command, in your own words. `/unread`, `/mute-chat` and "
        "`/unmute-chat` are short forms. In a thread, mention the bot instead."
    )
    return [Text(prose(intro)), *map(_summary, page.verbs), _terms(page)]


def _terms(page: HelpPage) -> Note:
    terms = [
        "A user, such as `ana`, is an ID in your app's chat. A conversation is the other user's "
        "ID, or `group:ID`."
    ]
    if len(page.providers) > 1:
        prefixed = " or ".join(f"`{name}:ana`" for name in page.providers)
        usual = f" Otherwise it is {page.default_provider}." if page.default_provider else ""
        terms.append(f"To say which provider, write {prefixed}.{usual}")
    terms.append("`--share` posts the answer in the channel, and `--yes` skips a confirmation.")
    return Note(prose(" ".join(terms)))


def _summary(verb: VerbHelp) -> Entry:
    example: Line = [": ", Code(verb.examples[0])] if verb.examples[0] != verb.name else []
    return Entry([Bold(verb.name), f"  {verb.summary}", *example])


def _one_verb(verb: VerbHelp) -> Reply:
    forms = (Code(f"{verb.name} {form}".strip()) for form in verb.usage)
    examples = (Code(f"/chatops {example}") for example in verb.examples)
    return [
        Text([Bold(verb.name), f"  {verb.summary}\n", *joined(forms, "\n")]),
        Text(["For example:\n", *joined(examples, "\n")]),
    ]
