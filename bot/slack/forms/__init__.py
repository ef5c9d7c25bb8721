"""The forms: for a mute, for a watch list, and to set up a channel.

opening         opens one, and fills it in after the access check
modals          the parts of a form; the first two, and the commands that their answers build
drafts          the users typed so far, for the mute form's type-ahead
watch_import    imports what was given in the watch list form
setup           the set-up form
setup_answers   the commands that its answers build
"""
