"""The examples on networks and on learning, held against pyAgrum, brute force and JAX."""

import gzip
import itertools
import math
import os
from pathlib import Path

import jax
import numpy
import pyagrum
import pytest

import bayesian_network
import semantic_loss

NETWORKS = Path(os.environ.get("LDD_CORPUS", "missing")).parent / "networks"
needs_networks = pytest.mark.skipif(not NETWORKS.is_dir(), reason="LDD_CORPUS is not set")


def answers(path, capsys):
    bayesian_network.main(path)
    first, *rows, best = [line.split() for line in capsys.readouterr().out.splitlines()]
    return float(first[0]), [list(map(float, row[1:])) for row in rows], best[1:]


@pytest.mark.parametrize("seed", range(4))
def test_a_bayesian_network_has_the_answers_of_pyagrum(seed, tmp_path, capsys):
    pyagrum.initRandom(seed + 1)
    pyagrum.saveBN(pyagrum.randomBN(n=12, domain_size=3), str(tmp_path / "net.bif"))
    network = pyagrum.loadBN(str(tmp_path / "net.bif"))
    (tmp_path / "net.bif.gz").write_bytes(gzip.compress((tmp_path / "net.bif").read_bytes()))
    (tmp_path / "net.bif.evid").write_text("2 3 1 7 0")
    log10, marginals, best = answers(tmp_path / "net.bif.gz", capsys)
    theirs = pyagrum.LazyPropagation(network)
    theirs.setEvidence({3: 1, 7: 0})
    assert log10 == pytest.approx(math.log10(theirs.evidenceProbability()), abs=1e-5)
    for node, own in enumerate(marginals):
        assert own == pytest.approx(theirs.posterior(node).tolist(), abs=1e-5)
    # Its own `mpe` fails on some of these networks.
    joint, variables = (
        math.prod(map(network.cpt, range(1, 12)), start=network.cpt(0)),
        list(map(network.variable, range(12))),
    )
    explanation = {one.name(): one.index(label) for one, label in zip(variables, best, strict=True)}
    observed = {variables[3].name(): 1, variables[7].name(): 0}
    assert observed.items() <= explanation.items()
    assert joint[explanation] == pytest.approx(joint.extract(observed).max())


def test_a_markov_network_has_the_answers_of_brute_force(tmp_path, capsys):
    path = tmp_path / "net.uai"
    path.write_text("MARKOV 4 2 3 1 2 3 2 1 0 3 1 2 3 1 0  6 1 2 0 4 4 .5  6 1 1 3 0 2 9  2 5 1")
    first, second = numpy.reshape([1, 2, 0, 4, 4, 0.5], (3, 2)), [[1, 1], [3, 0], [2, 9]]
    joint = numpy.einsum("ba,bd,a->abd", first, second, [5, 1])
    log10, marginals, best = answers(path, capsys)
    assert log10 == pytest.approx(math.log10(joint.sum())) and best == ["0", "2", "0", "1"]
    assert marginals[1] == pytest.approx(joint.sum((0, 2)) / joint.sum()) and marginals[2] == [1]
    path.write_text(path.read_text()[:-2])
    with pytest.raises(ValueError, match="cut short"):
        bayesian_network.main(path)


@needs_networks
@pytest.mark.parametrize("name", ["Promedus_11", "Segmentation_11", "Pedigree_13"])
def test_public_networks_have_their_published_answers(name, capsys):
    log10, marginals, _ = answers(NETWORKS / "uai" / f"{name}.uai.gz", capsys)
    table = (NETWORKS / "uai" / "expected.tsv").read_text()
    assert log10 == pytest.approx(float(table.split(f"{name}.uai.gz")[1].split()[0]), rel=1e-5)
    published = gzip.decompress((NETWORKS / "uai" / f"{name}.uai.MAR.gz").read_bytes()).split()[2:]
    ours = [number for row in marginals for number in (len(row), *row)]
    assert ours == pytest.approx(list(map(float, published)), abs=1e-5)


def test_the_semantic_loss_has_the_gradient_that_jax_finds_by_itself():
    models = numpy.array(
        [numpy.eye(3)[list(one)].ravel() for one in itertools.permutations(range(3))]
    )

    def by_listing(logits):
        each = jax.nn.log_sigmoid(logits[:, None] * (2 * models - 1)).sum(-1)
        return -jax.nn.logsumexp(each, -1).sum()

    layer = semantic_loss.semantic_loss(semantic_loss.permutations(3))
    logits = jax.random.normal(jax.random.key(0), (5, 9))
    ours = jax.value_and_grad(lambda logits: jax.vmap(layer)(logits).sum())(logits)
    for own, theirs in zip(ours, jax.value_and_grad(by_listing)(logits), strict=True):
        numpy.testing.assert_allclose(own, theirs, rtol=1e-4, atol=1e-5)


def test_training_makes_a_permutation_likely():
    first, *_, last = semantic_loss.train(semantic_loss.permutations(4))
    assert math.exp(-first) < 0.01 and math.exp(-last) > 0.7
