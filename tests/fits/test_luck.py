import numpy as np
import pytest

from sqlcut.fits.luck import optimism_of_gain


def test_rounding_between_two_equal_cutoffs_does_not_move_the_optimism():
    spreads = np.ones((3, 4, 2))
    found = [
        optimism_of_gain(
            np.array([[3, -0.5, 0.5 + nudge, -2], [2, 3, -0.1, -3], [1, 0.1, -3, -3]]), spreads, spreads, seed=0
        )
        for nudge in (-1e-14, 1e-14)
    ]
    assert found[0] > 0
    assert found[0] == pytest.approx(found[1], rel=1e-9)
