"""From a typed line to a command, and the one way through for every command.

tokens → words (with vocabulary) → line → meanings, as `grammar` declares for each verb → parser,
which gives the readings → understanding, which chooses or asks with `offers` → dispatch, by the
table in `verbs`.
"""
