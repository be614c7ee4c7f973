import random
import sys
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]
sys.path.insert(0, str(PROJECT / "python" / "examples"))


@pytest.fixture
def car():
    return PROJECT / "instances" / "product-line.cnf"


@pytest.fixture
def endless():
    """A random 3-CNF that nothing compiles."""
    rng = random.Random(0)
    return [[rng.choice((-1, 1)) * rng.randint(1, 400) for _ in range(3)] for _ in range(600)]
