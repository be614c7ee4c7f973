"""ProbLog and flamapy, held against their own answers."""

import runpy
from pathlib import Path

import pytest
from flamapy.metamodels.fm_metamodel.transformations import UVLReader
from flamapy.metamodels.pysat_metamodel.operations import PySATConfigurations
from flamapy.metamodels.pysat_metamodel.transformations import FmToPysat
from problog import get_evaluatable
from problog.errors import InconsistentEvidenceError
from problog.program import PrologString

import feature_model
import problog_backend

EXAMPLES = Path(feature_model.__file__).parent
GARDEN = (EXAMPLES / "garden.pl").read_text()


@pytest.mark.parametrize(
    "program",
    [
        GARDEN,
        GARDEN.replace("evidence(wet(roses)).", ""),
        GARDEN + "evidence(cloudy, false). query(pipe(_, _)).",
        "a. 0.2::b. c :- \\+a. query(a). query(b). query(c).",
        "a. query(a).",
    ],
)
def test_problog_gets_its_own_probabilities(program):
    theirs = get_evaluatable("ddnnf").create_from(PrologString(program)).evaluate()
    ours = problog_backend.LambdaDD.create_from(PrologString(program)).evaluate()
    assert theirs and ours == pytest.approx(theirs)


def test_problog_hears_of_impossible_evidence():
    program = PrologString(GARDEN + "evidence(rain). evidence(sunny).")
    with pytest.raises(InconsistentEvidenceError):
        problog_backend.LambdaDD.create_from(program).evaluate()


def test_a_uvl_model_is_counted_and_sampled_by_name():
    model = FmToPysat(UVLReader(str(EXAMPLES / "bike.uvl")).transform()).transform()
    listed = PySATConfigurations().execute(model).get_result()
    theirs = {frozenset(product.get_selected_elements()) for product in listed}
    line = feature_model.compile_uvl(EXAMPLES / "bike.uvl")
    assert line.count() == len(theirs) == 18
    motorised = {product for product in theirs if "Motor" in product}
    assert line.count(["Motor"]) == len(motorised)
    samples = map(line.named, line.sample(200, seed=1, assume=["Motor"]))
    assert {frozenset(name for name in one if name[0] != "-") for one in samples} == motorised


@pytest.mark.parametrize(
    ("script", "text"), [("feature_model", "18 products"), ("problog_backend", "rain: 0.")]
)
def test_the_examples_run(script, text, capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", [script])
    runpy.run_path(str(EXAMPLES / f"{script}.py"), run_name="__main__")
    assert text in capsys.readouterr().out
