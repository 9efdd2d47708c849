import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

import csdweb
from csdweb import Factor
from csdweb.core.space import space_filling as designs


def rng(seed=0):
    return np.random.default_rng(seed)


@pytest.mark.parametrize(
    "make", [designs.latin_hypercube, designs.maximin_latin_hypercube, designs.orthogonal_latin_hypercube]
)
@pytest.mark.parametrize(("n", "k"), [(2, 1), (7, 2), (20, 5)])
def test_a_latin_hypercube_has_one_point_in_each_slice(make, n, k):
    assert (np.sort((make(n, k, rng()) * n).astype(int), axis=0) == np.arange(n)[:, None]).all()


def test_the_maximin_hypercube_beats_a_hundred_random_ones():
    best = max(pdist(designs.latin_hypercube(16, 3, rng(seed), centred=True)).min() for seed in range(100))
    assert pdist(designs.maximin_latin_hypercube(16, 3, rng())).min() > best


def test_the_orthogonal_hypercube_is_within_the_usual_bound():
    correlation = np.corrcoef(designs.orthogonal_latin_hypercube(17, 5, rng()).T)
    assert np.abs(correlation - np.eye(5)).max() < 0.05


@pytest.mark.parametrize(("n", "best"), [(4, 1), (5, 0.5**0.5), (9, 0.5)])
def test_maximin_nears_the_known_packings_of_the_square(n, best):
    assert pdist(designs.maximin(n, 2, rng())).min() > 0.97 * best


@pytest.mark.parametrize(("n", "best"), [(4, 2**0.5 / 4), (9, 0.2306)])
def test_minimax_nears_the_known_coverings_of_the_square(n, best):
    spots = np.indices((101, 101)).reshape(2, -1).T / 100
    assert cdist(spots, designs.minimax(n, 2, rng())).min(axis=1).max() < 1.12 * best


def test_rounding_to_integers_loses_no_point():
    factors = [Factor("a", 0, 3, integer=True), Factor("b", 1, 4, integer=True, log=True)]
    assert len(csdweb.run(lambda x, rng: x.sum(), factors, "lhs", points=15, replicates=1).design) == 15
