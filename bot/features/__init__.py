"""What the bot can do, with one folder for each capability. None of them knows Slack.

    status/       `status` and the Home tab
    setup/        `setup` and the greeting
    help/         `help`
    rebind        `unreadbot db rebind`
    monitors/     digests and alerts, and the channels that they post in
    noisy/        `noisy`: the busiest groups
    backlog/      `unread` and `waiting`
    watchlists/   whom a channel watches
    changes/      mutes, mark-read, receipts and undo
    audit/        reading the audit trail
    links/        `link`: people's own chat IDs

Each imports only those below it. They all share `context` (the database and the providers),
`people` (names, presence and group members) and `app_binding` (which app the database is for).

The same file name does the same job in every folder:

    values    results, posts and other plain data
    rules     decisions, with no I/O
    grammar   how its verbs are typed, and written back
    queries   SQL
    service   what its commands do
    views     its results and posts as replies
"""
