"""ProbLog and flamapy, held against their own answers."""

import runpy
from pathlib import Path

import pytest
from flamapy.metamodels.fm_metamodel.transformations import UVLReader
from flamapy.metamodels.pysat_metamodel.operations import PySATConfigurations
from flamapy.metamodels.pysat_metamodel.transformations import FmToPysat
from problog import get_evaluatable
from problog.errors import InconsistentEvidenceError
from problog.evaluator import SemiringSymbolic
from problog.learning.lfi import run_lfi
from problog.logic import Term
from problog.program import PrologString

import feature_model
import problog_backend

EXAMPLES = Path(feature_model.__file__).parent
GARDEN = (EXAMPLES / "garden.pl").read_text()
SMOKERS = """
person(1). person(2). person(3). knows(1, 2). knows(2, 3). knows(3, 1). knows(2, 1).
0.3::smokes(X) :- person(X).
0.2::smokes(X) :- knows(X, Y), smokes(Y).
evidence(smokes(2)). query(smokes(_)).
"""


@pytest.mark.parametrize(
    "program",
    [
        GARDEN,
        GARDEN.replace("evidence(wet(roses)).", ""),
        GARDEN + "evidence(cloudy, false). query(pipe(_, _)).",
        "a. 0.2::b. c :- \\+a. query(a). query(b). query(c).",
        "a. query(a).",
        SMOKERS,
        SMOKERS
        + "calm(X) :- person(X), \\+smokes(X). calm(X) :- knows(X, Y), calm(Y). query(calm(_)).",
        SMOKERS + "0.3::a(X); 0.5::b(X) :- smokes(X). evidence(a(1), false). query(b(_)).",
    ],
)
def test_problog_gets_its_own_probabilities(program):
    theirs = get_evaluatable("ddnnf").create_from(PrologString(program)).evaluate()
    ours = problog_backend.LambdaDD.create_from(PrologString(program)).evaluate()
    assert theirs and ours == pytest.approx(theirs)


@pytest.mark.parametrize("program", [GARDEN, SMOKERS])
def test_problog_gets_formulas_from_a_symbolic_semiring(program):
    theirs = get_evaluatable("ddnnf").create_from(PrologString(program)).evaluate()
    compiled = problog_backend.LambdaDD.create_from(PrologString(program))
    ours = compiled.evaluate(semiring=SemiringSymbolic())
    assert any("*" in text for text in ours.values())
    # ProbLog writes a quotient without brackets.
    sides = {query: [eval(side) for side in text.split(" / ")] for query, text in ours.items()}
    assert {query: above / below for query, (above, below) in sides.items()} == pytest.approx(
        theirs
    )


@pytest.mark.parametrize("logspace", [False, True])
@pytest.mark.parametrize("cycle", ["", "t(0.4)::a :- c."])
def test_problog_learns_its_own_parameters(logspace, cycle):
    program = f"t(0.5)::a. t(0.3)::b. t(0.6)::c :- a. t(0.2)::c :- b. {cycle}"
    a, b, c = map(Term, "abc")
    examples = [[(c, True), (a, False)], [(c, False)], [(b, True), (c, True)], [(a, True)]]
    (score, weights, *_), (own_score, own_weights, *_) = (
        run_lfi(PrologString(program), examples, knowledge=kind, max_iter=8, logspace=logspace)
        for kind in (get_evaluatable("ddnnf"), problog_backend.LambdaDD)
    )
    assert own_score == pytest.approx(score) and own_weights == pytest.approx(weights)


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
    ("script", "text"),
    [
        ("feature_model", "18 products"),
        ("problog_backend", "rain: 0."),
        ("fault_tree", "= 0.00259329\n1.00e-04  Leak\n"),
    ],
)
def test_the_examples_run(script, text, capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", [script])
    runpy.run_path(str(EXAMPLES / f"{script}.py"), run_name="__main__")
    assert text in capsys.readouterr().out
