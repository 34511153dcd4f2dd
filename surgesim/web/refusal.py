"""How the page says no."""


class Refusal(Exception):
    """A request that cannot be met. ``field`` is the one beside which the message belongs, if any."""

    def __init__(self, status: int, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.status, self.field = status, field
