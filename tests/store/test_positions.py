from itertools import permutations

import pytest

from tsuibi.store.positions import best_position


@pytest.mark.parametrize("sources", list(permutations("abc")))
def test_of_equal_receivers_the_first_with_a_whole_position_is_taken(sources):
    half, first, second = sources
    good = {"fix.latitude": 0, "fix.longitude": 0, f"{half}.latitude": 1}
    good |= {f"{first}.latitude": 2, f"{first}.longitude": 3}
    good |= {f"{second}.latitude": 4, f"{second}.longitude": 5}
    assert best_position(good, {*good, "fix.residual"}) == (2, 3)
