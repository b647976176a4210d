import numpy as np
import pytest
from hypothesis import settings

import varma_lit as vl

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=20)
settings.load_profile("quick")


@pytest.fixture
def growth():
    """West German income and consumption, as percentage growth rates."""
    levels = vl.datasets.load("west_german")[["income", "cons"]]
    return 100 * np.log(levels).diff().dropna()


@pytest.fixture
def paper_data():
    """Load one of the papers' data sets, or skip the test."""

    def load(name):
        try:
            return vl.datasets.load(name)
        except vl.datasets.MissingData:
            pytest.skip(f"needs the data set {name}: run `varma-lit data`")

    return load
