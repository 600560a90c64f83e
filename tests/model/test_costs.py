import pytest

from xlmimo_hpc import costs


def test_training_and_coordination():
    assert costs.training_symbols(512, 200, 50) == 150
    assert costs.training_symbols(512, 200, 50, norms_only=True) == 100
    assert costs.centralised_coordination(512, 50) == 25_600
    assert costs.gramian_coordination(8, 50, 16) == 60_000
    assert costs.row_coordination(512, 8, 64, 50, 16) == (64 + 16 * 8) * 50
    assert costs.row_coordination(512, 8, 256, 50, 16) == 512 * 50


@pytest.mark.parametrize(("n", "k"), [(32, 50), (8, 217), (1, 1)])
def test_smw_flops_are_the_sum_of_the_papers_table(n, k):
    parts = [2 * n * k**2 - n * k, 2 * n**2 * k - n**2 + n, 7 / 3 * n**3, 2 * n**2 * k - n * k]
    parts += [2 * n * k**2 - k**2 + k, 2 * k**3 - k**2]
    assert costs.smw_flops(n, k) == pytest.approx(sum(parts))
    assert costs.smw_flops(n, k, as_printed=True) - sum(parts) == pytest.approx((n**2 - n) * (1 - 2 * k), abs=1e-6)


def test_totals():
    assert costs.n_as_flops(64, 50) == 64 * 99 + 64 * 6
    assert costs.ga_ra_flops(256, 3) == pytest.approx(72_008 * (63 + 4608 - 9))
    assert costs.dga_ra_flops(32, 50, 16) == pytest.approx(16 * 7208 * costs.smw_flops(32, 50))
