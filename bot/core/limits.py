"""The limits that the manual states."""

from datetime import timedelta

COMMAND_CHARACTERS = 20_000
REASON_CHARACTERS = 500
CONVERSATIONS_IN_A_CHANGE = 10_000
CONVERSATIONS_WITHOUT_CONFIRMING = 10
MESSAGES_IN_A_RECEIPT = 1_000
USERS_IN_A_LOOK_UP = 10  # a longer list is swept, which gives way to other people
WATCHED_USERS = 100_000
WATCH_FILE_BYTES = 20 * 1024 * 1024
WATCH_FILE_ROWS = 2**20  # a full spreadsheet
WATCH_FILE_COLUMNS = WATCHED_USERS  # a whole list may be on one line
WATCH_FILE_CELLS = 10_000_000
REQUEST_BYTES = 1024 * 1024
THRESHOLD = 1_000_000_000
DURATION = timedelta(days=366)
USER_ID_BYTES = 32
GROUP_ID_BYTES = 96
SILENCE_SECONDS = 15  # a process that is silent for this long loses its locks to the others
MENTIONS_IN_AN_ALERT = 10
