"""The list of verbs, and the page of each."""

from bot.features.help.values import HelpPage, VerbHelp
from bot.views.reply import Bold, Code, Entry, Line, Note, Reply, Text, Views, joined, prose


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
        *([Text(prose(verb.terms))] if verb.terms else []),
    ]


VIEWS: Views = {HelpPage: help_page}
