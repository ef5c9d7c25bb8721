"""The mute form and the watch list form.

modals         what they show, and the commands that their answers build
drafts         the users typed so far, for the mute form's type-ahead
watch_import   imports what was given in the watch list form
"""
