from contextlib import suppress
from math import isfinite

from hypothesis import given

from support.mutation import mutated
from tsuibi.base.errors import InputError
from tsuibi.tables.reader import TableOptions, TableReader

TABLES = [
    b'Title\ntime;value\n17.05.2024 22:30;"1,5"\n17.05.2024 22:31;2\n',
    b"DATE TIME value\n2024-05-17 22:30:00.0 1.5\n2024-05-17 22:30:01.0 2\n",
    b"year,month,day,hour,value\n2024,5,17,22,1\n2024,5,17,23,2\n",
    b"time,channel,value,raw,rate,sigma,unit,flag\n2024-05-17T22:30:00.100000Z,a.b,1,2,,,m,ok\n",
]


@given(mutated(TABLES))
def test_a_table_is_read_or_refused(data):
    with suppress(InputError):
        for sample in TableReader(iter(data.splitlines(True)), TableOptions("value"), False):
            assert isfinite((sample.value or 0) + (sample.seconds or 0))
