"""Why a link cannot be used."""


class LinkDown(Exception):
    """`kind` is disconnected, silent, busy or forbidden. The message names the mend."""

    def __init__(self, message: str, kind: str = "disconnected") -> None:
        super().__init__(message)
        self.kind = kind
