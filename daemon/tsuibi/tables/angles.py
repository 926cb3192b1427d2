"""Tells from a column's name whether it holds an angle that wraps."""

import re

_ANGLES = re.compile(
    r"(true|mag|gyro|gps|ship|rel|app)?(heading|hdg|hdt|hdm|course|cse|crs|cog|cmg|bearing|brg)(true|mag|[tm])?"
    r"|(wind|wnd|cur|current|wave|w)?(dir|direction)|azimuth|azi|azim|yaw|gyro|compass"
    r"|lon|long|lng|longitude|twd|twa|awa|awd|wd|kurs"
).fullmatch
_NOT_ANGLES = re.compile(
    r"rate|rot|speed|spd|err|error|sd|std|stdev|dev|sigma|rms|diff|acc|accuracy|qc|quality|flag"
    r"|status|count|temp|wave|[xyz]|rad|radians?|m|km|nm|s|kn|kt|w"
).fullmatch
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")


def is_angle(name: str) -> bool:
    words = [word.lower() for word in _WORDS.findall(name)]
    if words in (["set"], ["current", "set"], ["track"]) or words[:2] == ["wind", "angle"]:
        return True
    if "direction" in words or "dir" in words or "heading" in words or "hdg" in words:
        words = [word for word in words if word not in ("wave", "m", "w")]  # as in `HDG (M)`
    return any(map(_ANGLES, words)) and not any(map(_NOT_ANGLES, words))
