"""ZEGO's replies, under its own field names. It leaves zero values out."""

from typing import ClassVar

from pydantic import AliasChoices, Field

from bot.providers.differences import MILLISECONDS, PRESENT, Expected
from bot.providers.wire import EchoedId, Milliseconds, Tally, WireModel

DIRECT, GROUP = 0, 2
RECALLED = 2  # in `IsEmpty`
TIP = 32  # the type of a message that tells of a group event


class ItemError(WireModel):
    id: EchoedId = Field(validation_alias=AliasChoices("ConvId", "UserId"))
    SubCode: int = 0


class PerItem(WireModel):
    Code: int
    RequestId: str | int = ""
    ErrorList: list[ItemError] = Field(default_factory=list)


class UserEntry(WireModel):
    UserId: str
    UserName: str = ""
    Status: str = ""


class Users(PerItem):
    Result: list[UserEntry] = Field(default_factory=list)


class OnlineEntry(UserEntry):
    expected: ClassVar[Expected] = {"Status": {"Online", "online", "Offline", "offline"}}


class OnlineStates(PerItem):
    Result: list[OnlineEntry] = Field(default_factory=list)


class Conversation(WireModel):
    expected: ClassVar[Expected] = {"UpdateTime": MILLISECONDS}

    ConvId: str
    ConvType: int = DIRECT
    UpdateTime: Milliseconds = 0


class ConversationPage(WireModel):
    TotalCount: Tally = None
    Next: int = 0
    List: list[Conversation] = Field(default_factory=list)


class Message(WireModel):
    expected: ClassVar[Expected] = {"Sender": PRESENT, "MsgSeq": PRESENT, "MsgTime": MILLISECONDS}

    Sender: str = ""
    MsgSeq: int = 0
    MsgTime: Milliseconds = None
    IsEmpty: int = 0
    MsgType: int = 0


class MessagePage(WireModel):
    Next: int = 0
    List: list[Message] = Field(default_factory=list)


class JoinedGroup(WireModel):
    GroupId: str
    GroupName: str = ""


class GroupPage(WireModel):
    HasJoinGroupNum: Tally = None
    NextRsp: str | int = ""
    GroupInfoList: list[JoinedGroup] = Field(default_factory=list)


class MemberPage(WireModel):
    expected: ClassVar[Expected] = {"TotalCount": PRESENT, "MemberList": PRESENT}

    TotalCount: Tally = None
    Next: int = 0
    MemberList: list[UserEntry] = Field(default_factory=list)


class GroupInfo(WireModel):
    GroupName: str = ""
