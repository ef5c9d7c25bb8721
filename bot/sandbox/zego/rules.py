"""Rules that several ZEGO actions have in common: IDs, cursors, and batch outcomes."""

from bot.sandbox.wire import Fields, Json, Refusal
from bot.sandbox.zego.quirks import Quirks

BAD_PARAMETER = 660000002
UNREGISTERED = 660700015
MAX_ID_BYTES = 32
CURSOR_BASE = 7_000_000_000  # so that a cursor cannot be mistaken for an offset


class ZegoFields(Fields):
    def __init__(self, values: Json, known: str, user_id_bytes: int = MAX_ID_BYTES) -> None:
        super().__init__(values, known, BAD_PARAMETER)
        self._user_id_bytes = user_id_bytes

    def identifier(self, name: str) -> str:
        return self._checked_id(name, self.required(name, str))

    def identifiers(self, name: str, most: int, too_many: int) -> list[str]:
        return [self._checked_id(name, i) for i in self.batch(name, str, most, too_many=too_many)]

    def is_group(self, conv_type: object) -> bool:
        self.check(conv_type in (0, 2), "ConvType is 0 or 2")
        return conv_type == 2

    def clamped_limit(self, default: int, most: int) -> int:
        limit = self.optional("Limit", default)
        return min(limit, most) if limit > 0 else default

    def position(self, cursor: int) -> int | None:
        """Where a cursor points; None for the first page."""
        self.check(cursor == 0 or cursor >= CURSOR_BASE, "Next is not from an earlier reply")
        return cursor - CURSOR_BASE if cursor else None

    def _checked_id(self, name: str, value: str) -> str:
        self.check(bool(value), f"{name} is empty")
        too_long = BAD_PARAMETER if name.startswith(("Group", "Conv")) else 660000012
        most = MAX_ID_BYTES if name.startswith("Group") else self._user_id_bytes
        fits = len(value.encode(errors="replace")) <= most
        self.check(fits, f"{name} is over {most} bytes", too_long)
        return value


def next_cursor(position: int, more: bool, quirks: Quirks) -> int:
    return CURSOR_BASE + position if more or quirks.stuck_cursor else 0


def batch_outcome(result: Json, asked: int, quirks: Quirks) -> Json:
    """A batch has Code 0 as long as one item worked, whatever its ErrorList holds."""
    errors = result["ErrorList"]
    if len(errors) < asked:
        return result
    is_documented = all(error["SubCode"] == UNREGISTERED for error in errors)
    is_generic = quirks.generic_code_when_all_fail and not is_documented
    raise Refusal(660000001 if is_generic else errors[0]["SubCode"], "every item failed", result)
