import numpy as np
import pytest

import xlmimo_hpc as xl
from xlmimo_hpc.channels import cell
from xlmimo_hpc.model.streams import Streams


def test_channel_is_path_loss_times_unit_fading():
    users = cell.user_positions({"users": 400, "cell_size": 30.0}, Streams(0, 0))
    assert users.min(axis=0) == pytest.approx([0, 3], abs=0.5)
    assert users.max(axis=0) == pytest.approx([30, 30], abs=0.5)
    distance = np.hypot((np.arange(512)[:, None] + 0.5) * 30 / 512 - users[:, 0], users[:, 1])
    fading = xl.generate_channel(512, 400) / np.sqrt(10**-3.53 * distance**-3.0)
    assert np.mean(abs(fading) ** 2) == pytest.approx(1, abs=0.01)
    assert np.mean(abs(fading) ** 4) == pytest.approx(2, abs=0.05)
    assert abs(np.mean(fading**2)) < 0.01
    assert abs(np.mean(fading[64:] * fading[:-64].conj())) < 0.01


def test_spacing_sets_the_aperture():
    values = {"cell_size": 30.0, "spacing": 0.5}
    assert cell.along_array(values, np.arange(4), 4).tolist() == [14.25, 14.75, 15.25, 15.75]


def test_trials_and_seeds_differ():
    draws = [xl.generate_channel(8, 2, seed=seed, trial=trial)[0, 0] for seed in (0, 1) for trial in (0, 1)]
    assert len(set(draws)) == 4
