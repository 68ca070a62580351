"""A rule set, a channel and a DUT give limits."""
