"""Where Tencent's documentation is silent or disagrees with itself."""

from dataclasses import dataclass

from bot.sandbox.quirks import ChatQuirks, benign


@dataclass(slots=True, kw_only=True)
class Quirks(ChatQuirks):
    page_size: int = benign(50, 7)
    oldest_conversation_first: bool = benign(False, True)
    conversations_carry_marks: bool = benign(False, True)
    zero_counts_omitted: bool = benign(False, True)
    peer_errors_fail_the_call: bool = benign(False, True)  # the lists still come with the error
    read_boundary_excluded: bool = benign(False, True)  # the second that MsgReadTime names
    future_read_time_refused: bool = benign(False, True)
    min_time_excluded: bool = benign(False, True)
    history_shows_receipt_flag: bool = benign(False, True)
    state_for_status: bool = benign(False, True)
    portrait_fails_whole: bool = benign(False, True)
    unset_nickname_omitted: bool = benign(False, True)
    non_member_code: int = benign(10007, 10004)  # also for an AVChatRoom
    unknown_user_has_no_groups: bool = benign(False, True)  # rather than an error
    topic_communities_listed_plainly: bool = benign(False, True)  # without SupportTopic too

    # These change what even a careful client can do or report.
    max_conversations: int = 100
    max_unread_per_conversation: int = 100
    max_unread_conversations: int = 250
    max_receipts_per_call: int = 30
    live_groups_unlisted: bool = False  # even with WithHugeGroups
    topics_switched_off: bool = False
    empty_history_page: bool = False  # the first one, with Complete 0 and a cursor
    muted_left_out_of_total: bool = False
    offline_as_push_online: bool = False
    other_flags_accepted: bool = False  # a MsgFlag beyond the four that are documented
    mentions_only_refused: bool = False  # the international site lists only the other three
