"""Counts and samples a UVL feature model by feature name: feature_model.py [MODEL.uvl]

Needs the PyPI packages flamapy-fm and flamapy-sat.
"""

import sys
from pathlib import Path

from flamapy.metamodels.fm_metamodel.transformations import UVLReader
from flamapy.metamodels.pysat_metamodel.transformations import FmToPysat

import lambda_dd


def compile_uvl(path: Path) -> lambda_dd.Diagram:
    model = FmToPysat(UVLReader(str(path)).transform()).transform()
    # The encoding may have variables that are no features.
    return lambda_dd.compile(
        model.get_all_clauses(), names=model.features, show=model.features.keys()
    )


if __name__ == "__main__":
    line = compile_uvl(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("bike.uvl"))
    names = line.names
    print(line.count(), "products")
    for variable, count in line.marginals().items():
        print(f"{count:6} with {names[variable]}")
    for product in line.sample(3, seed=1):
        print("for example:", *(names[literal] for literal in product if literal > 0))
