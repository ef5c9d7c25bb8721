# Made by `unreadbot manifest`. For HTTP mode, add `--url https://YOUR-HOST`.
display_information:
  name: unreadbot
  description: Unread counts, mutes and backlog digests for your app's chat
features:
  app_home:
    home_tab_enabled: true
    messages_tab_enabled: true
    messages_tab_read_only_enabled: false
  bot_user:
    display_name: unreadbot
    always_online: true
  slash_commands:
  - command: /unread
    description: Show unread counts, highest first. With no user, this channel's watch list
    usage_hint: USER [CONVS]
    should_escape: true
  - command: /mute-chat
    description: Silence the notifications that users get from a conversation. They can still post
    usage_hint: USERS CONVS [WHEN] [because REASON]
    should_escape: true
  - command: /unmute-chat
    description: Turn users' notifications from a conversation back on
    usage_hint: USERS CONVS [because REASON]
    should_escape: true
  - command: /chatops
    description: Digests, alerts, receipts, audit, undo and every other verb
    usage_hint: unread | waiting | noisy | mute | unmute | extend | mutes | read | receipt | setup | watch | digest | alert
      | hours | ignore | link | audit | undo | status | help
    should_escape: true
oauth_config:
  scopes:
    bot:
    - commands
    - chat:write
    - users:read
    - usergroups:read
    - channels:read
    - groups:read
    - channels:history
    - groups:history
    - files:write
    - files:read
    - app_mentions:read
    - im:history
    - im:read
settings:
  socket_mode_enabled: true
  interactivity:
    is_enabled: true
  event_subscriptions:
    bot_events:
    - app_home_opened
    - app_mention
    - message.im
    - channel_archive
    - channel_unarchive
    - channel_deleted
    - channel_id_changed
    - group_archive
    - group_unarchive
    - group_deleted
    - member_joined_channel
