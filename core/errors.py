"""The one exception by which a service says no."""


class RefusedError(Exception):
    """The rules do not allow this. The message is for the user: it gives the cause and what to do."""
