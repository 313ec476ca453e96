"""Django keeps a connection to each database, and so a transaction, for each thread."""

THREAD_STATE = {
    "django:Atomic": lambda atomic: (
        f"the transaction on the database {atomic.using or 'default'!r}",
        True,
        None,
    )
}
