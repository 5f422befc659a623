"""What goes wrong with a user's input, as opposed to with our code."""


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place and the cause."""


class LimitError(InputError):
    """Input past one of the adjustable size limits."""


class InputWarning(UserWarning):
    """Input that was read, in a way its author should know about."""


def require_choice(what: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}, not {value!r}")
