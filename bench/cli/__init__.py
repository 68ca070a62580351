"""The `wlanbench` command: one file for each subcommand."""
