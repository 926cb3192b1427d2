from math import isfinite

from support.mutation import fuzz, mutated
from tsuibi.base.errors import InputError
from tsuibi.tables.reader import TableOptions, TableReader

TABLES = [
    b'Title\ntime;value\n17.05.2024 22:30;"1,5"\n17.05.2024 22:31;2\n',
    b"DATE TIME value\n2024-05-17 22:30:00.0 1.5\n2024-05-17 22:30:01.0 2\n",
    b"year,month,day,hour,value\n2024,5,17,22,1\n2024,5,17,23,2\n",
    b"time,channel,value,raw,rate,sigma,unit,flag\n2024-05-17T22:30:00.100000Z,a.b,1,2,,,m,ok\n",
]


def test_a_table_is_read_or_refused():
    def read(data):
        samples = list(TableReader(iter(data.splitlines(True)), TableOptions("value"), False))
        numbers = [number for own in samples for number in (own.value, own.seconds)]
        assert all(isfinite(number) for number in numbers if number is not None)
        return [own for own in samples if own.value is not None]

    assert fuzz(mutated(TABLES), read, InputError) >= 5
