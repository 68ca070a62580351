"""Many benches on one PostgreSQL server. It needs the extra `queue`."""
