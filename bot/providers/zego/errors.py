from bot.core.errors import Trouble
from bot.providers.wire import ErrorTable

TITLE = "ZEGO"
ALREADY_SO = (660800051, 660800052)
BAD_PARAMETER = 660000002
ID_TOO_LONG = 660000012
NO_SUCH_USER = 660700015
NO_ACTING_USER = 660500002
LOGGED_OUT = 660200001
SIGNATURE_EXPIRED = 100000004

ERRORS = ErrorTable(
    TITLE,
    (
        (7, 660300005, 660300006, 660600004, 660600007),
        Trouble.THROTTLED,
        "ZEGO is limiting this app's calls. Try again shortly, or lower BOT_RATE_SHARE.",
    ),
    ((1,), Trouble.THROTTLED, "ZEGO is too busy to take the call. Try again shortly."),
    (
        (
            660000001,
            660000003,
            100000012,
            100000015,
            105001,
            660800053,
            660700013,
            660600003,
            660600015,
        ),
        Trouble.OUTAGE,
        "ZEGO had an internal fault. Try again shortly, and tell its support if it lasts.",
    ),
    (
        (NO_ACTING_USER, NO_SUCH_USER, 51102, 660700012, LOGGED_OUT),
        Trouble.NOT_FOUND,
        "ZEGO has no such user. Check the ID, including its case.",
    ),
    ((660600001,), Trouble.NOT_FOUND, "ZEGO has no such group. Check the ID."),
    ((660600009,), Trouble.REJECTED, "ZEGO could not find the group. Check the ID, or try again."),
    ((660700008,), Trouble.REJECTED, "ZEGO could not find the user. Check the ID, or try again."),
    ((660600024,), Trouble.NOT_FOUND, "The user is not a member of this group."),
    (
        (660800002,),
        Trouble.NOT_FOUND,
        "The user has no such conversation among their latest 1,000. Check the ID.",
    ),
    ((660000022, 660000023), Trouble.NOT_FOUND, "The message is gone or was recalled."),
    (
        (660800030,),
        Trouble.REJECTED,
        "The user's mute list is full. Unmute something, or ask ZEGO to raise the limit of 500.",
    ),
    (
        (660400103, 660400104),
        Trouble.REJECTED,
        "ZEGO refused the receipts. They apply to messages that the user received and that asked "
        "for one, on the Pro or Enterprise plan.",
    ),
    (
        (ID_TOO_LONG,),
        Trouble.NOT_FOUND,
        "This ZEGO app has no user ID over 32 bytes. Check the ID.",
    ),
    (
        (660000011, 660800019, 660400102),
        Trouble.REJECTED,
        "The request holds too many items for ZEGO. Ask for less at once.",
    ),
    (
        (2, BAD_PARAMETER),
        Trouble.REJECTED,
        "ZEGO refused a value in the request. Check the IDs; if they are right, report this bug.",
    ),
    (
        (3, 100000005),
        Trouble.SETUP,
        "ZEGO refused the signature: wrong key. Check that ZEGO_SERVER_SECRET belongs to "
        "ZEGO_APP_ID.",
    ),
    (
        (SIGNATURE_EXPIRED,),
        Trouble.SETUP,
        "ZEGO says that a fresh signature has expired. Correct this machine's clock.",
    ),
    (
        (100000000,),
        Trouble.SETUP,
        "ZEGO does not serve this host: wrong region. Check ZEGO_REGION and ZEGO_BASE_URL.",
    ),
    ((100000001,), Trouble.SETUP, "ZEGO cannot find this app. Check ZEGO_APP_ID."),
    (
        (100000010, 100000011),
        Trouble.SETUP,
        "ZEGO could not load this app's settings. Check ZEGO_APP_ID; if it is right, the fault is "
        "ZEGO's, so try again and tell its support if it lasts.",
    ),
    (
        (100000016, 100000017),
        Trouble.SETUP,
        "In-app Chat is not switched on for this app. Enable it in the ZEGOCLOUD console.",
    ),
    (
        (660000028,),
        Trouble.SETUP,
        "This app's ZEGO plan lacks the feature. Upgrade it in the ZEGOCLOUD console.",
    ),
    (
        (100000002, 100000003, 100000006, 100000007, 100000008, 100000009, 100000013, 100000014),
        Trouble.SETUP,
        "ZEGO received an incomplete request. Check any gateway at ZEGO_BASE_URL.",
    ),
    harmless=ALREADY_SO,
)
