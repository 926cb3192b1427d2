"""The ship's track and its events, as GPX or KML."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple, TextIO
from xml.sax.saxutils import escape

from tsuibi.archive.table import Table
from tsuibi.base.stamps import SECOND, format_stamp
from tsuibi.base.text import printable
from tsuibi.config.metadata import Metadata

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_GAP = 300 * SECOND  # and three intervals; no line is drawn across one


class _Point(NamedTuple):
    stretch: int
    stamp: int
    latitude: float
    longitude: float


def _points(table: Table) -> Iterator[_Point]:
    """A mean position belongs to the middle of its interval."""
    stretch, before, width = 0, None, table.grid.width
    for start, (latitude, longitude) in table.rows(list(table.channels)):
        if latitude == latitude and longitude == longitude:
            stretch += before is not None and start - before > max(_GAP, 3 * width)
            before = start
            yield _Point(stretch, start + width // 2, latitude, longitude)


def _text(text: str) -> str:
    return escape(printable(text))


def _description(about: Metadata) -> str:
    return _text("; ".join(about.lines()))


def _gpx_place(latitude: float, longitude: float) -> str:
    """GPX allows a longitude of -180, but not 180."""
    return f'lat="{latitude:.7f}" lon="{(round(longitude, 7) + 180) % 360 - 180:z.7f}"'


def write_gpx(table: Table, about: Metadata, file: TextIO) -> None:
    title = about.cruise.title or "Track"
    file.write(
        f'{_DECLARATION}<gpx version="1.1" creator="tsuibi" xmlns="http://www.topografix.com/GPX/1/1">\n'
    )
    if description := _description(about):
        file.write(f"<metadata><desc>{description}</desc></metadata>\n")
    for event in table.events:
        if event.latitude is not None and event.longitude is not None:
            file.write(
                f"<wpt {_gpx_place(event.latitude, event.longitude)}>"
                f"<time>{format_stamp(event.stamp)}</time><name>{_text(event.text)}</name></wpt>\n"
            )
    file.write(f"<trk><name>{_text(title)}</name>\n")
    for _, points in groupby(_points(table), lambda point: point.stretch):
        file.write("<trkseg>\n")
        file.writelines(
            f"<trkpt {_gpx_place(north, east)}><time>{format_stamp(stamp)}</time></trkpt>\n"
            for _, stamp, north, east in points
        )
        file.write("</trkseg>\n")
    file.write("</trk>\n</gpx>\n")


def write_kml(table: Table, about: Metadata, file: TextIO) -> None:
    title = about.cruise.title or "Track"
    file.write(f'{_DECLARATION}<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n')
    file.write(f"<name>{_text(title)}</name>\n")
    if description := _description(about):  # which viewers take for HTML
        file.write(f"<description>{escape(description)}</description>\n")
    file.write(f"<Placemark><name>{_text(title)}</name><MultiGeometry>\n")
    for _, points in groupby(_points(table), lambda point: point.stretch):
        places = (f"{east:.7f},{north:.7f}\n" for _, _, north, east in points)
        first, second = next(places), next(places, None)
        if not second:  # a line needs two
            file.write(f"<Point><coordinates>{first}</coordinates></Point>\n")
            continue
        file.write(f"<LineString><tessellate>1</tessellate><coordinates>\n{first}{second}")
        file.writelines(places)
        file.write("</coordinates></LineString>\n")
    file.write("</MultiGeometry></Placemark>\n")
    for event in table.events:
        file.write(f"<Placemark><name>{_text(event.text)}</name>")
        file.write(f"<TimeStamp><when>{format_stamp(event.stamp)}</when></TimeStamp>")
        if event.latitude is not None and event.longitude is not None:
            where = f"{event.longitude:.7f},{event.latitude:.7f}"
            file.write(f"<Point><coordinates>{where}</coordinates></Point>")
        file.write("</Placemark>\n")
    file.write("</Document></kml>\n")
