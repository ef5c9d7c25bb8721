"""Values and rules that several features or the providers share. It does no I/O."""
