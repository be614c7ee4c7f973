"""ProbLog, held against its own answers."""

import itertools
import math
import random
import subprocess
import sys
import sysconfig
from fractions import Fraction
from pathlib import Path

import pytest
from problog import get_evaluatable
from problog.constraint import TrueConstraint
from problog.errors import InconsistentEvidenceError
from problog.evaluator import (
    Semiring,
    SemiringLogProbability,
    SemiringProbability,
    SemiringSymbolic,
)
from problog.formula import LogicDAG, LogicFormula
from problog.learning.lfi import run_lfi
from problog.logic import Term
from problog.program import PrologString

import lambda_dd
from lambda_dd.problog import LambdaDD, answers

EXAMPLES = Path(__file__).parents[1] / "examples"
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
    ours = LambdaDD.create_from(PrologString(program)).evaluate()
    assert theirs and ours == pytest.approx(theirs)


@pytest.mark.parametrize("program", [GARDEN, SMOKERS])
def test_problog_gets_formulas_from_a_symbolic_semiring(program):
    theirs = get_evaluatable("ddnnf").create_from(PrologString(program)).evaluate()
    compiled = LambdaDD.create_from(PrologString(program))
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
        for kind in (get_evaluatable("ddnnf"), LambdaDD)
    )
    assert own_score == pytest.approx(score) and own_weights == pytest.approx(weights)


def test_problog_hears_of_impossible_evidence():
    program = PrologString(GARDEN + "evidence(rain). evidence(sunny).")
    with pytest.raises(InconsistentEvidenceError):
        LambdaDD.create_from(program).evaluate()


def both(program):
    kinds = (LambdaDD, get_evaluatable("ddnnf"))
    return [kind.create_from(PrologString(program)) for kind in kinds]


class Unnormalised(SemiringProbability):
    """A fact's two weights do not sum to one."""

    def neg_value(self, a, key=None):
        return 2.0


class Neutral(Unnormalised):
    def is_nsp(self):
        return True


class Likeliest(Neutral):
    def plus(self, a, b):
        return max(a, b)


class Undivided(Neutral):
    """It shows the sums themselves, and so what evidence makes of the weights."""

    def normalize(self, a, z):
        return a


class KeepsEvidence(Undivided):
    def to_evidence(self, pos_weight, neg_weight, sign):
        return (pos_weight, 0.0) if sign else (0.0, neg_weight)


class ByName(SemiringProbability):
    def pos_value(self, a, key=None):
        return 0.9 if key == Term("a") else float(a)

    def neg_value(self, a, key=None):
        return 1 - self.pos_value(a, key)


FACTS = """0.3::a. 0.6::b. 0.2::c. 0.1::x; 0.4::y. sure. never :- fail.
p :- a. p :- b, q. q :- c, \\+x. q :- y.
query(a). query(b). query(c). query(x). query(y). query(p). query(\\+q). query(sure). query(never).
"""
CYCLE = "q :- p, b."
SEMIRINGS = [SemiringProbability, SemiringLogProbability, Unnormalised, Neutral, Likeliest]


@pytest.mark.parametrize("ring", [*SEMIRINGS, Undivided, KeepsEvidence, ByName])
@pytest.mark.parametrize("evidence", ["", "evidence(p).", "evidence(b). evidence(x, false)."])
@pytest.mark.parametrize("weights", [None, {0: 0.5}, {0: 0.25, Term("c"): 0.7, Term("a"): True}])
@pytest.mark.parametrize("cycle", ["", CYCLE])
def test_problog_gets_its_own_values_in_any_semiring(ring, evidence, weights, cycle):
    def values(compiled):
        evaluator = compiled.get_evaluator(ring(), weights=weights)
        nodes = sorted((str(name), node) for name, node in compiled.queries())
        return [
            *(evaluator.evaluate(node) for _, node in nodes),
            *(evaluator.evaluate_fact(node) for _, node in nodes),
            evaluator.evaluate_evidence(),
        ]

    ours, theirs = map(values, both(FACTS + cycle + " " + evidence))
    assert ours == pytest.approx(theirs, rel=1e-9)


@pytest.mark.parametrize("cycle", ["", CYCLE])
def test_an_evaluator_takes_new_weights_and_evidence(cycle):
    def value(compiled):
        evaluator = compiled.get_evaluator(SemiringProbability())
        a, b, c = (compiled.get_node_by_name(Term(name)) for name in "abc")
        evaluator.set_weight(b, 0.125, 0.875)
        evaluator.set_evidence(c, True)
        return evaluator.evaluate(a)

    ours, theirs = map(value, both(FACTS + cycle + " evidence(p)."))
    assert ours == pytest.approx(theirs)


class Worlds(Semiring):
    """It lists the worlds, each as a set of named literals."""

    def zero(self):
        return []

    def one(self):
        return [frozenset()]

    def plus(self, a, b):
        return a + b

    def times(self, a, b):
        return [one | other for one in a for other in b]

    def pos_value(self, a, key=None):
        return [frozenset([str(key)])]

    def neg_value(self, a, key=None):
        return [frozenset([f"-{key}"])]

    def normalize(self, a, z):
        return sorted(" ".join(sorted(world)) for world in a), len(z)

    def is_nsp(self):
        return True


@pytest.mark.parametrize("cycle", ["", "p :- q. q :- p, b."])
def test_a_neutral_sum_has_every_fact_in_every_world(cycle):
    program = f"0.5::a. 0.5::b. 0.5::c. p :- a, b. p :- a, c. {cycle} query(a). query(p)."
    found = LambdaDD.create_from(PrologString(program)).evaluate(semiring=Worlds())
    assert found[Term("a")] == (["-b -c a", "-b a c", "-c a b", "a b c"], 8)
    assert found[Term("p")] == (["-b a c", "-c a b", "a b c"], 8)


def test_a_weight_on_a_derived_atom_is_applied_or_refused():
    weights = {Term("p"): 0.25}
    ours, theirs = (one.evaluate(weights=weights) for one in both(FACTS))
    assert ours == pytest.approx(theirs)
    with pytest.raises(lambda_dd.RequestError, match="is no fact"):
        both(FACTS + CYCLE)[0].evaluate(weights=weights)


@pytest.mark.parametrize(
    ("kind", "cycle"), [(LogicDAG, ""), (LogicFormula, ""), (LogicFormula, "p :- q. q :- p, b.")]
)
def test_a_constraint_on_the_ground_program_holds(kind, cycle):
    program = f"0.3::a. 0.6::b. p :- a. p :- b. {cycle} query(a). query(p)."
    ground = kind.create_from(PrologString(program))
    ground.add_constraint(TrueConstraint(ground.get_node_by_name(Term("p"))))
    found = LambdaDD.create_from(ground).evaluate()
    assert found[Term("a")] == pytest.approx(0.3 / (1 - 0.7 * 0.4))


PROBABILITIES = [None, SemiringProbability(), SemiringLogProbability()]


def compiled_program(text):
    return LambdaDD.create_from(PrologString(text))


def sensors(count, cycle):
    """All sensors fire, and each does so a little more often if there is a fault."""
    return compiled_program(f"""0.25::fault. sensor(I) :- between(1, {count}, I).
        0.00101::fires(I) :- sensor(I), fault. 0.001::fires(I) :- sensor(I), \\+fault.
        alarm :- fault. {cycle} evidence(fires(I)) :- sensor(I). query(alarm).""")


@pytest.mark.parametrize("ring", PROBABILITIES)
@pytest.mark.parametrize("cycle", ["", "0.5::echo :- alarm. alarm :- echo."])
@pytest.mark.parametrize("count", [6, 100, 106, 120])
def test_unlikely_evidence_gives_the_posterior_of_bayes_rule(ring, cycle, count):
    faulty, sound = Fraction("0.00101") ** count / 4, Fraction("0.001") ** count * 3 / 4
    compiled = sensors(count, cycle)
    posterior = compiled.evaluate(semiring=ring)[Term("alarm")]
    assert posterior == pytest.approx(float(faulty / (faulty + sound)), rel=1e-9)
    evaluator = compiled.get_evaluator(ring)
    if count <= 100:
        assert evaluator.evaluate_evidence() == pytest.approx(float(faulty + sound), 1e-9, 0)
    else:
        with pytest.raises(lambda_dd.RequestError, match="too small for a double"):
            evaluator.evaluate_evidence()


def test_evidence_beyond_a_double_comes_as_a_logarithm_or_is_refused():
    class Raw(SemiringLogProbability):
        def result(self, a, formula=None):
            return a

    class OwnDivision(SemiringProbability):
        def normalize(self, a, z):
            return a / z

    compiled = sensors(120, "")
    expected = 120 * math.log(0.001) + math.log(1.01**120 / 4 + 3 / 4)
    assert compiled.get_evaluator(Raw()).evaluate_evidence() == pytest.approx(expected)
    with pytest.raises(lambda_dd.RequestError, match="too small for a double"):
        compiled.evaluate(semiring=OwnDivision())


@pytest.mark.parametrize("ring", PROBABILITIES)
@pytest.mark.parametrize(
    ("program", "expected"),
    [
        ("1e-14::a. 3e-14::b. e :- a. e :- b. evidence(e).", 0.25),
        ("1e-14::b. 0.5::a. evidence(b).", 0.5),
        ("1e-14::a; 3e-14::b. e :- a. e :- b. evidence(e).", 0.25),
        ("0.999999999999::b. 0.5::a. e :- \\+b, a. evidence(e).", 1),
        ("1e-14::a.", 1e-14),
    ],
)
def test_a_rare_fact_is_not_impossible(ring, program, expected):
    found = compiled_program(program + " query(a).").evaluate(semiring=ring)
    assert found[Term("a")] == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("ring", PROBABILITIES)
@pytest.mark.parametrize(
    "shares", [(0.7, 0.2, 0.1), (0.1, 0.2, 0.7), (0.3, 0.35, 0.35), (0.1,) * 10, (0.0, 1.0)]
)
def test_rounding_does_not_make_impossible_evidence_possible(ring, shares):
    heads = "; ".join(f"{share}::x({at})" for at, share in enumerate(shares))
    compiled = compiled_program(f"{heads}. some :- x(_). evidence(some, false). query(x(0)).")
    with pytest.raises(InconsistentEvidenceError):
        compiled.evaluate(semiring=ring)


@pytest.mark.parametrize("seed", range(40))
def test_random_programs_have_the_probabilities_of_brute_force(seed):
    rng = random.Random(seed)
    facts = {f"f{at}": rng.choice(["0.3", "0.5", "0.9", "1e-13"]) for at in range(5)}
    # A body negates only facts and the lower layer. With an even seed, there is no cycle.
    layers, rules = [["p0", "p1", "p2"], ["q0", "q1", "q2"]], []
    for below, layer in zip([[*facts], [*facts, *layers[0]]], layers, strict=True):
        for at, head in enumerate(layer * 2):
            peers = layer if seed % 2 else layer[: at % 3]
            body = [(rng.choice(below), rng.random() < 0.7), (rng.choice(peers or below), True)]
            rules.append((head, body if at > 2 else body[:1]))
    atoms = [*facts, *layers[0], *layers[1]]
    evidence = {atom: rng.random() < 0.5 for atom in rng.sample(atoms, 2)}
    sums, total = dict.fromkeys(atoms, 0), 0
    for values in itertools.product([False, True], repeat=len(facts)):
        world = dict.fromkeys(atoms, False) | dict(zip(facts, values, strict=True))
        for head, body in rules[:6] * 3 + rules[6:] * 3:
            world[head] |= all(world[atom] == sign for atom, sign in body)
        if evidence.items() <= world.items():
            weight = math.prod(
                Fraction(p) if world[f] else 1 - Fraction(p) for f, p in facts.items()
            )
            total += weight
            sums = {atom: sums[atom] + weight * world[atom] for atom in atoms}
    signs = {True: "", False: "\\+"}
    lines = [
        *(f"{share}::{fact}." for fact, share in facts.items()),
        *(f"{head} :- {', '.join(signs[s] + atom for atom, s in body)}." for head, body in rules),
        *(f"evidence({atom}, {str(value).lower()})." for atom, value in evidence.items()),
        *(f"query({atom})." for atom in atoms),
    ]
    compiled = compiled_program("\n".join(lines))
    for ring in PROBABILITIES:
        if total:
            expected = {Term(atom): float(sums[atom] / total) for atom in atoms}
            assert compiled.evaluate(semiring=ring) == pytest.approx(expected, rel=1e-9, abs=0)
        else:
            with pytest.raises(InconsistentEvidenceError):
                compiled.evaluate(semiring=ring)


@pytest.mark.parametrize(
    ("program", "printed"),
    [
        ("1e-30::a. 3e-30::b. e :- a. e :- b. evidence(e).", "0.25"),
        ("1e-30::a; 0.5::b.", "1e-30"),
        ("c. 1.5e-20::a :- c.", "1.5e-20"),
        ("a :- X is 0.1 + 0.2, X = 0.3.", "1"),
        (":- consult('beside.pl'). a :- b.", "0.125"),
        (
            """:- use_module(library(aproblog)).
            :- use_semiring(most, product, nought, unit, rest, true, false).
            most(A, B, C) :- C is max(A, B). product(A, B, C) :- C is A * B.
            nought(0.0). unit(1.0). rest(A, B) :- B is 1 - A.
            0.75::b. 0.5::c. a :- b. a :- c.""",
            "0.375",
        ),
    ],
)
def test_answers_reads_a_program_as_written(program, printed, tmp_path):
    (tmp_path / "beside.pl").write_text("0.125::b.")
    (tmp_path / "main.pl").write_text(program + " query(a).")
    assert f"{float(answers(tmp_path / 'main.pl')[Term('a')]):.6g}" == printed


@pytest.mark.parametrize(
    "command",
    [[Path(sysconfig.get_path("scripts")) / "problog"], [sys.executable, "-m", "problog"]],
)
def test_problogs_own_command_can_choose_it(command):
    ours, theirs = (
        subprocess.check_output([*command, EXAMPLES / "garden.pl", "-k", name], text=True)
        for name in ("ldd", "ddnnf")
    )
    assert "rain" in ours and ours == theirs


def test_no_other_program_imports_it():
    script = "import sys; print('lambda_dd' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script, "ldd"], text=True) == "False\n"
