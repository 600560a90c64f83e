import numpy as np
import pytest

import xlmimo_hpc as xl

H = xl.generate_channel(32, 4)


def test_allocation_is_in_si_units():
    found = xl.allocate(
        H, subarrays=4, rf_chains=16, method="DGA_RA", max_power_w=1e-3, noise_power_w=2e-13, iterations=2
    )
    rows = H[found.selected]
    assert found.selected.dtype == bool
    assert found.powers @ np.linalg.inv(rows.conj().T @ rows).diagonal().real == pytest.approx(1e-3)
    assert found.radiated_powers.sum() == pytest.approx(1e-3)
    assert found.se == pytest.approx(np.log2(1 + found.powers / 2e-13).sum()) == found.rates.sum()


def test_memory_layout_and_type_do_not_matter():
    single = H.astype(np.complex64)
    forms = single, np.asfortranarray(single), single.tolist(), single.astype(">c16")
    assert len({xl.allocate(form, 4, 16, "swap").se for form in forms}) == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rf_chains": 2, "subarrays": 2}, "cannot serve 4 users with 2 RF chains"),
        ({"rf_chains": 64}, "64 RF chains exceed the 32 antennas"),
        ({"subarrays": 3}, "do not divide antennas"),
        ({"rf_chains": 18}, "do not divide rf_chains"),
        ({"subarrays": 0}, "subarrays must be between 1"),
        ({"subarrays": 2.5}, "whole number"),
        ({"max_power_w": 0}, "max_power must be between"),
        ({"noise_power_w": -96}, "-96 dBm"),
        ({"noise_power_w": float("nan")}, "finite"),
        ({"seed": -1}, "seed must be"),
        ({"method": "dgara"}, "Did you mean 'dga-ra'"),
        ({"method": "upper-bound"}, "Call upper_bound"),
        ({"iteration": 3}, "Did you mean 'iterations'"),
        ({"method": "swap", "steps": 3}, "takes none"),
        ({"elites": 80}, "leave no children"),
        ({"mutation": 1.5}, "between 0 and 1"),
        ({"H": H.T}, "transpose"),
        ({"H": H[:, 0]}, "shape"),
        ({"H": "text"}, "matrix of numbers"),
        ({"H": H * 0}, "zero throughout"),
        ({"H": H * 1e200}, "1000 dB"),
        ({"H": np.where(np.arange(4) == 2, np.nan, H)}, "32 of its entries, first at antenna 0, user 2"),
        ({"H": H + np.inf}, "NaN or infinity"),
        ({"H": np.ones((512, 4)), "method": "exhaustive"}, "100,000,000"),
        ({"H": np.ones((64, 32)), "rf_chains": 32, "method": "scmax-as", "solver": "cvxpy"}, "at most 24 users"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(xl.InputError, match=message):
        xl.allocate(**{"H": H, "subarrays": 4, "rf_chains": 16, **changes})


def test_every_public_name_loads():
    assert all(getattr(xl, name) is not None for name in xl.__all__)
