"""Where ZEGO's documentation is silent or disagrees with itself."""

from dataclasses import dataclass

from bot.sandbox.quirks import ChatQuirks, benign
from bot.sandbox.wire import Json


@dataclass(slots=True, kw_only=True)
class Quirks(ChatQuirks):
    error_status: int = benign(200, 400)
    conv_type_omitted: bool = benign(True, False)  # when it is 0
    zero_values_omitted: bool = benign(True, False)  # in conversation lists and history
    newest_page_first: bool = benign(False, True)  # conversations ascend only within a page
    short_pages: bool = benign(False, True)  # half of Limit, with more to come
    changes_move_update_time: bool = benign(False, True)  # a mute or a read
    generic_code_when_all_fail: bool = benign(False, True)  # only ErrorList gives the reasons
    not_found_code: int = benign(660700015, 660000002)
    no_group_code: int = benign(660600001, 660600009)
    lowercase_online: bool = benign(False, True)
    offline_as_logged_out: bool = benign(False, True)  # in ErrorList, not in Result
    last_group_cursor: str | int | None = benign("0", "")  # None leaves NextRsp out
    seqs_have_gaps: bool = benign(False, True)
    read_time_in_ms: bool = benign(False, True)
    reused_nonce_refused: bool = benign(False, True)
    plus_is_not_space: bool = benign(False, True)  # in a query
    callback_url_encoded: bool = benign(False, True)  # the whole body

    # These change what even a careful client can do or report.
    retention_days: float = 30
    max_conversations: int = 1000
    max_user_id_bytes: int = 32  # 64 on some apps
    max_muted_peers: int = 500
    total_counts_unreachable: bool = False  # TotalCount can pass max_conversations
    mute_needs_conversation: bool = False
    unmuting_never_muted_succeeds: bool = False
    strangers_history_refused: bool = False
    offline_users_not_found: bool = False  # by QueryUserInfos
    shared_rate_pool: bool = False  # every action draws on one budget
    encoded_brackets_refused: bool = False  # UserId%5B%5D

    def spell_zeros(self, fields: Json) -> Json:
        if self.zero_values_omitted:
            return {name: value for name, value in fields.items() if value not in (0, "")}
        return fields

    def page_length(self, limit: int) -> int:
        return (limit + 1) // 2 if self.short_pages else limit
