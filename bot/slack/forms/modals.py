"""The parts of a modal, and the mute and watch list forms with the commands that they build."""

import json
from collections.abc import Callable, Sequence
from typing import TypeVar

from bot.core import limits
from bot.core.changes import Action
from bot.core.commands import Mute, MuteForm
from bot.core.durations import parse_duration
from bot.core.errors import UsageError
from bot.core.ids import Conv, Naming, User
from bot.features.changes.mutes.reason_grammar import checked_reason
from bot.features.context import Context
from bot.language.field_reader import FieldReader
from bot.language.tokens import plain_text as as_typed
from bot.language.writing import typed_user
from bot.slack.outgoing.blocks import Json, blocks, plain_text
from bot.views.display import Display
from bot.views.reply import Reply

T = TypeVar("T")

MUTE, WATCH, SETUP = "mute", "watch", "setup"
CONVERSATIONS = "conversations"
_TITLES = {MUTE: "Mute conversations", WATCH: "Add to the watch list", SETUP: "Set up this channel"}
_FIELD = "value"  # every input's action ID; its block says which it is


class FormErrors(Exception):
    def __init__(self, by_field: dict[str, str]) -> None:
        self.by_field = {field: text.replace("`", '"') for field, text in by_field.items()}


def message(form: str, reply: Reply) -> Json:
    """Builds a modal that only says something."""
    return {
        "type": "modal",
        "title": plain_text(_TITLES[form], 24),
        "close": plain_text("Close", 24),
        "blocks": blocks(reply),
    }


def modal(form: str, submit: str, channel: str | None, inputs: list[Json], users: str = "") -> Json:
    return {
        "type": "modal",
        "callback_id": form,
        "title": plain_text(_TITLES[form], 24),
        "submit": plain_text(submit, 24),
        "close": plain_text("Cancel", 24),
        "private_metadata": json.dumps({"channel": channel, "users": users}),
        "blocks": inputs,
    }


def input_block(
    field: str, label: str, hint: str, element: Json, *, optional: bool = False
) -> Json:
    return {
        "type": "input",
        "block_id": field,
        "label": plain_text(label, 2000),
        "hint": plain_text(hint, 2000),
        "optional": optional,
        "element": {"type": "plain_text_input", "action_id": _FIELD} | element,
    }


def option(conv: Conv) -> Json:
    # JSON, since a one-to-one conversation's ID can look like a group's.
    return {"text": plain_text(str(conv), 75), "value": json.dumps(conv, ensure_ascii=False)}


def mute_form(form: MuteForm, channel: str | None, naming: Naming) -> Json:
    example = "ana" if len(naming.configured) == 1 else f"{naming.configured[0]}:ana"
    users = Display.of(naming).words(typed_user(form.user))
    picker: Json = {"type": "multi_external_select", "min_query_length": 0}
    return modal(
        MUTE,
        "Mute",
        channel,
        [
            input_block(
                "users",
                "Users",
                f"Their chat IDs, with commas between, such as {example}",
                {"dispatch_action_config": {"trigger_actions_on": ["on_character_entered"]}}
                | ({"initial_value": users} if users else {}),
            )
            | {"dispatch_action": True},
            input_block(
                CONVERSATIONS,
                "Conversations",
                "Pick from the first user's conversations, or type an ID or group:ID",
                picker | ({"initial_options": [option(form.conv)]} if form.conv else {}),
            ),
            input_block(
                "duration", "For how long", "45m, 2h, 3d or forever", {"initial_value": "1h"}
            ),
            input_block(
                "reason",
                "Reason",
                "Kept in the audit trail",
                {"max_length": limits.REASON_CHARACTERS},
                optional=True,
            ),
        ],
        users,
    )


def remembering_users(view: Json, typed: str) -> Json:
    """Builds the mute form, knowing its first user even where Slack leaves out what was entered."""
    return modal(MUTE, "Mute", Answers(view).channel, view["blocks"], typed.split(",")[0][:200])


def watch_form(channel: str | None, naming: Naming) -> Json:
    inputs = [
        input_block(
            "pasted", "Paste IDs", "One a line, or with commas", {"multiline": True}, optional=True
        ),
        input_block(
            "file",
            "Or upload a file",
            "A plain list, CSV, TSV or .xlsx, up to 20 MB",
            {"type": "file_input", "max_files": 1},
            optional=True,
        ),
        input_block(
            "column", "Column", "Its header or number. Usually not needed", {}, optional=True
        ),
        input_block("sheet", "Sheet", "Only to read one sheet of a workbook", {}, optional=True),
    ]
    if len(naming.configured) > 1:
        choices = [{"text": plain_text(name, 75), "value": name} for name in naming.configured]
        menu = {"type": "static_select", "options": choices}
        inputs.append(
            input_block("provider", "Provider", "For IDs with no prefix", menu, optional=True)
        )
    return modal(WATCH, "Add", channel, inputs)


class Answers:
    """What has been entered in a modal."""

    def __init__(self, view: Json) -> None:
        self._values = view.get("state", {}).get("values", {})
        metadata = json.loads(view["private_metadata"])
        self.channel: str | None = metadata["channel"]
        self._remembered_users: str = metadata["users"]
        self._errors: dict[str, str] = {}

    def entered(self, field: str) -> Json:
        return dict(self._values.get(field, {}).get(_FIELD, {}))

    def text(self, field: str) -> str:
        state = self.entered(field)
        return str((state.get("selected_option") or state).get("value") or "").strip()

    def files(self, field: str) -> list[Json]:
        return list(self.entered(field).get("files") or ())

    def users(self, naming: Naming) -> tuple[User, ...]:
        words = FieldReader(as_typed(self.text("users") or self._remembered_users), naming)
        users = words.users()
        words.finish()
        return users

    def mute(self, ctx: Context) -> Mute:
        """Builds the command that the mute form asks for, or raises `FormErrors`."""
        users = self.checked("users", lambda: self.users(ctx.naming)) or ()
        convs = self.checked(CONVERSATIONS, lambda: self._mutable(ctx, users)) or ()
        duration = self.checked("duration", lambda: parse_duration(self.text("duration")))
        reason = self.checked(
            "reason", lambda: checked_reason(" ".join(self.text("reason").split()))
        )
        self.raise_errors()
        return Mute(users, convs, duration, reason or "")

    def _mutable(self, ctx: Context, users: Sequence[User]) -> tuple[Conv, ...]:
        picked = self.entered(CONVERSATIONS).get("selected_options") or ()
        convs = tuple(Conv(*json.loads(choice["value"])) for choice in picked)
        for name in {user.provider for user in users}:
            for conv in convs:
                if reason := ctx.provider(name).capabilities.why_not(Action.MUTE, conv):
                    raise UsageError(reason)
        if not convs:
            raise UsageError("Pick at least one conversation.")
        return convs

    def checked(self, field: str, read: Callable[[], T]) -> T | None:
        try:
            return read()
        except UsageError as error:
            self.reject(field, str(error))
            return None

    def reject(self, field: str, why: str) -> None:
        self._errors[field] = why

    def raise_errors(self) -> None:
        if self._errors:
            raise FormErrors(self._errors)
