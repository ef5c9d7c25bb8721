"""The work behind the `unreadbot` command, whose arguments are in `bot.cli`.

subcommands   what each of them does, and its exit code
answers       runs a bot command as an operator, and prints the answer
"""
