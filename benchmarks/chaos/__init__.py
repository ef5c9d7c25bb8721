"""Real bot processes, killed and misled on purpose, and judged by what the services saw."""
