import numpy as np
import pytest

from sppcore.guided.prices.inverse import note_pivot, row_of, subtract_times, with_room, work_in


@pytest.mark.parametrize("size", [8, 9])
@pytest.mark.parametrize("pivots", [1, 4, 7])
def test_pending_pivots_give_the_inverse_of_the_new_basis(pivots, size):
    random = np.random.default_rng(pivots)
    basis, inverse = np.eye(size), with_room(np.eye(size), np.ones(size), pivots)
    for leaving in random.integers(size, size=pivots).tolist():
        basis[:, leaving], entering = random.normal(size=size), np.zeros(size)
        subtract_times(inverse, -basis[:, leaving], entering)
        note_pivot(inverse, leaving, entering)

    expected, row = np.linalg.inv(basis), np.empty(size)
    row_of(inverse, 2, 1.0, row)
    assert row == pytest.approx(expected[2])
    work_in(inverse)
    assert pytest.approx(expected) == inverse.columns.T
    assert inverse.norms == pytest.approx((expected**2).sum(axis=1))
