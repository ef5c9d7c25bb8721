"""Tencent's replies, under its own field names."""

from typing import Any, ClassVar

from pydantic import AliasChoices, Field, model_validator

from bot.providers.differences import PRESENT, SECONDS, Expected
from bot.providers.tencent.signals import Signal, signal_in
from bot.providers.wire import EchoedId, Seconds, Tally, WireModel

_GROUP_TYPES = {"Private", "Work", "Public", "ChatRoom", "Meeting", "AVChatRoom", "Community"}
_FLAGS = {"AcceptAndNotify", "AcceptNotNotify", "AcceptNotNotifyExceptAt", "Discard"}


class PeerCount(WireModel):
    expected: ClassVar[Expected] = {"C2CUnreadMsgNum": PRESENT}

    Peer_Account: EchoedId
    C2CUnreadMsgNum: Tally = 0


class PeerError(WireModel):
    Peer_Account: EchoedId
    ErrorCode: int


class UnreadTotal(WireModel):
    AllC2CUnreadMsgNum: Tally


class UnreadByPeer(WireModel):
    C2CUnreadMsgNumList: list[PeerCount] = Field(default_factory=list)
    ErrorList: list[PeerError] = Field(default_factory=list)


class Session(WireModel):
    expected: ClassVar[Expected] = {"Type": {1, 2}, "MsgTime": SECONDS}

    Type: int
    To_Account: str = "\ufffd"  # one that is left out is unknown, like one that is damaged
    GroupId: str = ""
    MsgTime: Seconds = 0


class SessionPage(WireModel):
    expected: ClassVar[Expected] = {"CompleteFlag": {0, 1}}

    SessionItem: list[Session] = Field(default_factory=list)
    CompleteFlag: int = 0
    TimeStamp: int = 0
    StartIndex: int = 0
    TopTimeStamp: int = 0
    TopStartIndex: int = 0


class Membership(WireModel):
    expected: ClassVar[Expected] = {"MsgFlag": _FLAGS, "MsgSeq": PRESENT}

    MsgFlag: str | None = None
    MsgSeq: Tally = None


class JoinedMembership(Membership):
    GrossTopicReadSeq: Tally = None


class JoinedGroup(WireModel):
    expected: ClassVar[Expected] = {
        "Type": _GROUP_TYPES,
        "NextMsgSeq": PRESENT,
        "SelfInfo": PRESENT,
    }

    GroupId: str
    Type: str = ""
    Name: str = ""
    NextMsgSeq: Tally = None
    GrossTopicNextMsgSeq: Tally = 0
    SelfInfo: JoinedMembership = JoinedMembership()
    LastMsgTime: Seconds = None
    MemberNum: Tally = None


class TopicDetails(WireModel):
    TopicName: str = ""
    NextMsgSeq: Tally = None
    TopicId: str = ""
    LastMsgTime: Seconds = None


class Topic(WireModel):
    ErrorCode: int = 0
    TopicInfo: TopicDetails = TopicDetails()
    SelfInfo: Membership = Membership()


class Topics(WireModel):
    TopicAndSelfInfo: list[Topic] = Field(default_factory=list)


class JoinedGroups(WireModel):
    expected: ClassVar[Expected] = {"TotalCount": PRESENT}

    TotalCount: Tally = None
    GroupIdList: list[JoinedGroup] = Field(default_factory=list)


class GroupInfo(WireModel):
    expected: ClassVar[Expected] = {"Type": _GROUP_TYPES, "MemberNum": PRESENT}

    ErrorCode: int = 0
    Type: str = ""
    Name: str = ""
    NextMsgSeq: Tally = None
    MemberNum: Tally = None


_GroupInfo = GroupInfo  # the reply's field has the same name


class GroupInfos(WireModel):
    GroupInfo: list[_GroupInfo] = Field(default_factory=list)


class GroupMember(Membership):
    Member_Account: str


class MemberPage(WireModel):
    expected: ClassVar[Expected] = {"MemberList": PRESENT}

    MemberNum: Tally = None
    MemberList: list[GroupMember] = Field(default_factory=list)
    Next: str = ""


class Message(WireModel):
    expected: ClassVar[Expected] = {
        "MsgTimeStamp": SECONDS,
        "MsgSeq": PRESENT,
        "MsgFlagBits": PRESENT,
    }

    From_Account: EchoedId
    MsgKey: str
    MsgTimeStamp: Seconds = None
    MsgSeq: int = 0
    MsgFlagBits: int = Field(0, ge=0, lt=2**31)  # with every bit set it would pass for recalled
    IsPeerRead: int = 0
    signal: Signal = Signal.NONE

    @model_validator(mode="before")
    @classmethod
    def _classified(cls, data: Any) -> Any:
        return data | {"signal": signal_in(data)} if isinstance(data, dict) else data


class HistoryPage(WireModel):
    expected: ClassVar[Expected] = {"Complete": {0, 1}}

    Complete: int = 0
    MsgCnt: Tally = None
    LastMsgTime: Seconds = 0
    LastMsgKey: str = ""
    MsgList: list[Message] = Field(default_factory=list)


class GroupMessage(WireModel):
    From_Account: str = ""
    MsgSeq: int
    IsPlaceMsg: int = 0  # stands in for one that expired, or was deleted or recalled
    IsSystemMsg: int = 0
    MsgTimeStamp: Seconds = None


class GroupHistory(WireModel):
    IsFinished: int = 1
    RspMsgList: list[GroupMessage] = Field(
        default_factory=list, validation_alias=AliasChoices("RspMsgList", "MsgList")
    )


class Account(WireModel):
    expected: ClassVar[Expected] = {"AccountStatus": {"Imported", "NotImported"}}

    UserID: EchoedId
    ResultCode: int = 0
    AccountStatus: str = ""


class Accounts(WireModel):
    ResultItem: list[Account] = Field(default_factory=list)


class OnlineState(WireModel):
    expected: ClassVar[Expected] = {"Status": {"Online", "PushOnline", "Offline"}}

    To_Account: str
    Status: str = Field("", validation_alias=AliasChoices("Status", "State"))


class OnlineStates(WireModel):
    QueryResult: list[OnlineState] = Field(default_factory=list)


class ProfileField(WireModel):
    Value: object = ""


class Profile(WireModel):
    To_Account: str
    ProfileItem: list[ProfileField] = Field(default_factory=list)


class Profiles(WireModel):
    UserProfileItem: list[Profile] = Field(default_factory=list)
