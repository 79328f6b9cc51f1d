import pickle
from copy import deepcopy

import numpy as np
import pytest

from hpv_core.jit.decorators import inner, kernel
from hpv_core.jit.kernel_struct import Floats, KernelStruct


class Cohort(KernelStruct):
    years: int
    sizes: Floats


class Country(KernelStruct):
    growth: float
    women: Cohort
    men: Cohort


@inner
def grow(cohort, factor):
    cohort.years += 1
    for i in range(len(cohort.sizes)):
        cohort.sizes[i] *= factor


@kernel
def grow_women(country):
    grow(country.women, country.growth)
    country.men.years = 10 * country.women.years


def test_kernels_and_python_share_the_fields_of_a_part():
    country = Country(growth=2, women=Cohort(years=3, sizes=[1, 2]))
    country.men = Cohort(sizes=[5])
    grow_women(country)
    assert (country.women.years, country.men.years) == (4, 40)
    assert (country.women.sizes.tolist(), country.men.sizes.tolist()) == ([2, 4], [5])


def test_a_pickled_struct_goes_on_apart_from_the_original():
    country = Country(growth=2, women=Cohort(sizes=[1]))
    copy = pickle.loads(pickle.dumps(country))
    grow_women(copy)
    assert (country.women.sizes[0], copy.women.sizes[0], copy.women.years) == (1, 2, 1)


def test_a_deep_copy_shares_only_the_arrays_that_it_is_told_to():
    country = Country(growth=2, women=Cohort(years=3, sizes=[1]), men=Cohort(sizes=[5]))
    copy = deepcopy(country, {id(country.men): country.men})
    grow_women(copy)
    assert (country.women.sizes[0], country.women.years, country.men.years) == (1, 3, 0)
    assert (copy.women.sizes[0], copy.women.years, copy.men.years) == (2, 4, 40)
    assert copy.men.sizes is country.men.sizes
    grow_women(deepcopy(country, {id(country.women.sizes): country.women.sizes}))
    assert country.women.sizes[0] == 2


def test_an_array_with_the_wrong_axes_is_refused():
    with pytest.raises(TypeError, match="needs 1 dimensions"):
        Country().women.sizes = np.zeros((2, 2))
