"""Each stand-in against the numpy operation that it stands for."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from massindex.compute.stand_in_kernel import ascending_order, copy_into


@given(st.lists(st.sampled_from([-np.inf, -1.0, 0.0, 2.5, np.inf]) | st.floats(-9, 9), max_size=70))
def test_the_order_is_that_of_a_stable_sort(keys):
    expected = sorted(range(len(keys)), key=keys.__getitem__)
    assert ascending_order(np.array(keys, float)).tolist() == expected


def test_a_copy_leaves_the_rest_of_its_target():
    target = np.zeros(4)
    copy_into(target[1:], np.array([5.0, 6.0]))
    assert target.tolist() == [0, 5, 6, 0]
