from bot.core.errors import Trouble
from bot.providers.wire import ErrorTable

TITLE = "Tencent"
NO_SUCH_USER = 70107
NO_SUCH_GROUP = 10010
WORTH_A_FRESH_SIGNATURE = (70001, 60004, 60005)

ERRORS = ErrorTable(
    TITLE,
    (
        (60007, 60011, 60018, 60019, 10006),
        Trouble.THROTTLED,
        "Tencent is limiting this app's calls. Try again shortly, or lower BOT_RATE_SHARE.",
    ),
    (
        (60008, 60014, 70169, 70202, 70500, 20004, 20005, 90992, 90994, 90995, 91000),
        Trouble.OUTAGE,
        "Tencent had a fault or timed out. Try again shortly.",
    ),
    (
        (50004, 50005, 40006, 10002, 60013),
        Trouble.OUTAGE,
        "Tencent had an internal fault. Try again shortly, and tell its support if it lasts.",
    ),
    (
        (NO_SUCH_USER, 90003, 90008, 90012, 90048, 20003, 50001, 40003, 10019),
        Trouble.NOT_FOUND,
        "Tencent has no such user. Check the ID, including its case.",
    ),
    ((NO_SUCH_GROUP, 10015), Trouble.NOT_FOUND, "Tencent has no such group. Check the ID."),
    (
        (10007,),
        Trouble.REJECTED,
        "Tencent does not permit this. The user may not be a member of the group, it may be a "
        "live-stream group, or TENCENT_ADMIN may not be an admin.",
    ),
    (
        (10004,),
        Trouble.REJECTED,
        "Tencent refused the request. Check the group ID, and that the user is a member.",
    ),
    (
        (70001,),
        Trouble.SETUP,
        "Tencent says that a fresh signature has expired. Correct this machine's clock.",
    ),
    (
        (70002, 70003, 70005, 70009, 70013, 70014, 60004, 60005, 20002),
        Trouble.SETUP,
        "Tencent refused the signature: wrong key. Check that TENCENT_SECRET_KEY belongs to "
        "TENCENT_SDK_APP_ID.",
    ),
    (
        (70050,),
        Trouble.SETUP,
        "Tencent has locked the admin account after bad signatures. Check TENCENT_SECRET_KEY and "
        "wait a minute.",
    ),
    ((70051,), Trouble.SETUP, "Tencent has blocklisted TENCENT_ADMIN. Use another admin account."),
    (
        (60010, 90009, 70403, 50003, 40004),
        Trouble.SETUP,
        "TENCENT_ADMIN is not an admin of this app. Name one from the Chat console.",
    ),
    (
        (60026, 70016, 70020),
        Trouble.SETUP,
        "Tencent does not know this app here: wrong region. Check TENCENT_REGION and "
        "TENCENT_SDK_APP_ID.",
    ),
    ((60006, 60012), Trouble.SETUP, "Tencent does not know this app. Check TENCENT_SDK_APP_ID."),
    (
        (60028,),
        Trouble.SETUP,
        "The trial plan's daily allowance of Tencent calls is used up. Wait a day, or upgrade.",
    ),
    (
        (60016, 60017, 60020, 60027, 80005, 10026),
        Trouble.SETUP,
        "Tencent has switched off this app or call. Check its plan and bills in the Chat console.",
    ),
    (
        (60021,),
        Trouble.SETUP,
        "Tencent refuses this machine's IP address. Allow it in the Chat console.",
    ),
    (
        (10059, 51013, 72011),
        Trouble.SETUP,
        "This app's Tencent plan lacks the feature. Upgrade or enable it in the Chat console.",
    ),
    (
        (72000,),
        Trouble.SETUP,
        "This app is over an allowance of its Tencent plan. Check its usage in the Chat console.",
    ),
    (
        (11000,),
        Trouble.SETUP,
        "Topics are not switched on for this app or community. Enable them in the Chat console.",
    ),
    (
        (60009, 60002),
        Trouble.SETUP,
        "Tencent does not know the address that was called. Check TENCENT_BASE_URL.",
    ),
    (
        (10060,),
        Trouble.REJECTED,
        "This group is too large for read receipts. Tencent allows them up to 200 members.",
    ),
    (
        (10061, 10062),
        Trouble.REJECTED,
        "Tencent keeps no receipt for one of these messages. Name only those that asked for one.",
    ),
    ((20022, 90054), Trouble.NOT_FOUND, "Tencent has no message with that key."),
    (
        (93000, 10018, 90011, 90018),
        Trouble.REJECTED,
        "The request or its reply is too large for Tencent. Ask for less at once.",
    ),
    (
        (60003, 60015, 60025, 70402, 90001, 20001, 50002, 10003, 40001, 40002, 40007, 40009),
        Trouble.REJECTED,
        "Tencent could not read the request. Check the IDs; if they are right, report this bug.",
    ),
)
