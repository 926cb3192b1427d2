"""Real input with a few bytes spoilt."""

from contextlib import suppress

from hypothesis import given
from hypothesis import strategies as st

_PIECES = st.sampled_from([b"", b",", b"9" * 30, b"-", b".", b"*", b"$", b"\n", b'"', b"nan", b"0"])


@st.composite
def mutated(draw, samples):
    data = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(1, 3))):
        at, cut = draw(st.integers(0, len(data))), draw(st.integers(0, 4))
        data = data[:at] + draw(_PIECES | st.binary(max_size=3)) + data[at + cut :]
    return data


def fuzz(inputs, read, refusal):
    """How many inputs `read` got something from. It may raise `refusal`, and nothing else.

    A test must assert on the count, or a reader that refused everything would pass.
    """
    results = []

    @given(inputs)
    def attempt(data):
        with suppress(refusal):
            results.append(bool(read(data)))

    attempt()
    return sum(results)
