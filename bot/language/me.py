"""What `me` means beside other users."""

from collections.abc import Sequence
from itertools import pairwise

from bot.language.doubt import Option, guesses
from bot.language.names import Name
from bot.language.word_kinds import Kind, Parts, Scene, Word

NOT_LINKED = (
    "What is your own ID in the chat? Tell the bot once, with `/chatops link YOUR-ID`, and then "
    "ask again."
)


def without_a_courtesy(words: list[Word], parts: Parts, scene: Scene) -> list[Option[list[Word]]]:
    """Beside other users, "for me" may only be a way to say please."""
    after_for = [b for a, b in pairwise(words) if (a.kind, a.text) == (Kind.LINK, "users")]
    if not (me := next((word for word in after_for if word.is_me), None)):
        return [Option(words)]
    at, others = words.index(me), _other_users(words, scene)
    is_in_a_list = [word.kind for word in words[at + 1 : at + 3]] == [Kind.JOIN, Kind.ID]
    if is_in_a_list or not (others or any(word.kind is Kind.ALL for word in words)):
        return [Option(words)]
    without = words[: at - 1] + words[at + 1 :]
    if _is_a_look_up(parts):  # in "is cy waiting for me", cy stands before the verb
        is_theirs = any(
            word in after_for or "'s" in word.tokens[0].text or word.tokens[0].start > scene.verb_at
            for word in others
        )
        return [Option(without if is_theirs else words)]
    is_whole_without = sum(word.kind in (Kind.ID, Kind.ALL) for word in without) > 1
    ways = [without, words] if is_whole_without else [words, without]
    return guesses("`for me` may mean your own chats, or only be a courtesy.", *ways)


def provider(words: Sequence[Word], parts: Parts, scene: Scene) -> list[Option[str | None]]:
    """A line about `me` is about that provider, though other users may be on the default one."""
    if not (scene.me and any(word.is_me for word in words)):
        return [Option(None)]
    own = scene.me.provider
    if (
        scene.naming.default in (None, own)
        or _is_a_look_up(parts)
        or not _other_users(words, scene)
    ):
        return [Option(own)]
    return guesses(f"Your ID is on {own}, and the others may not be.", own)


def _is_a_look_up(parts: Parts) -> bool:
    return "who" in parts.topics


def _other_users(words: Sequence[Word], scene: Scene) -> list[Word]:
    def may_be_a_user(typed: Name) -> bool:
        alike = scene.known.alike.get(typed.id, ()) if scene.known else [typed]
        return not typed.is_group and any(not name.is_group for name in alike)

    names = (word for word in words if word.kind is Kind.ID and not word.is_me)
    return [word for word in names if may_be_a_user(Name.read(word.text, scene.naming))]
