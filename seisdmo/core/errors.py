"""The one exception and the one warning that seisdmo gives its users."""

import warnings


class SeisdmoError(ValueError):
    """Input that cannot be used. The message names the value, the fault and the remedy."""


class SeisdmoWarning(UserWarning):
    """Something a user should know about a run that goes on."""


def warn(message: str) -> None:
    warnings.warn(message, SeisdmoWarning, stacklevel=2)


def require(condition: object, message: str) -> None:
    if not condition:
        raise SeisdmoError(message)


def require_positive(**values: float | None) -> None:
    """Refuse any named value that is given and not above zero."""
    for name, value in values.items():
        if value is not None and not value > 0:
            raise SeisdmoError(f"{name}={value:g} must be above zero")


def require_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    require(value in choices, f"{name}={value} is not one of {', '.join(choices)}")
