"""Results as replies. A reply is drawn once here, then as Block Kit or as plain text."""
