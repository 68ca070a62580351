"""Every output of a run, made from its store."""
