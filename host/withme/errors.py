"""The one exception that users see."""


class UserError(Exception):
    """Something the user can put right. The message is one line that names the cause and what to do."""
