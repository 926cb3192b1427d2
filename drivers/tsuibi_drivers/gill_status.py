"""The status codes of Gill anemometers, which come in their own lines and in MWV."""

_HEATER_FAULTS = {
    "62": "its current has tripped",
    "63": "its thermistor is open circuit",
    "65": "its element is open circuit",
}
# 50 is a weak but sufficient signal, 51 an average still building, and 60 a heater that works.
GOOD_WIND = frozenset({"00", "50", "51", "60", *_HEATER_FAULTS})
_FORGOTTEN_AFTER = 60  # lines, so that a fault that comes and goes is one notice


class Heater:
    def __init__(self) -> None:
        self._fault = ""
        self._lines_since = 0

    def hear(self, status: str) -> None:
        self._lines_since += 1
        if status in _HEATER_FAULTS:
            self._fault, self._lines_since = status, 0

    def notice(self) -> str:
        if not self._fault or self._lines_since > _FORGOTTEN_AFTER:
            return ""
        return (
            f"the anemometer's heater has a fault: {_HEATER_FAULTS[self._fault]} "
            f"(status {self._fault}). The wind is still read, but ice may form"
        )
