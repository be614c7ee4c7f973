"""A differentiable layer for JAX, trained with a semantic loss: semantic_loss.py

The semantic loss of some independent probabilities is minus the logarithm of the probability that
they satisfy a formula. Here a linear model learns, with no label, to put out permutation matrices.
Needs the PyPI package jax.
"""

from collections.abc import Callable
from itertools import combinations

import jax
import jax.numpy as jnp
import numpy

import lambda_dd


def semantic_loss(diagram: lambda_dd.Diagram) -> Callable[[jax.Array], jax.Array]:
    """From logits of shape `(..., len(diagram.variables))` to losses of shape `(...)`."""

    def evaluate(true: jax.Array, false: jax.Array) -> list[object]:
        return [numpy.asarray(one, true.dtype) for one in diagram.gradients(true, false, log=True)]

    def with_derivatives(true: jax.Array, false: jax.Array) -> list[jax.Array]:
        shapes = jax.eval_shape(lambda: [true.sum(-1), true, false])
        return list(jax.pure_callback(evaluate, shapes, true, false, vmap_method="broadcast_all"))

    @jax.custom_jvp
    def log_count(true: jax.Array, false: jax.Array) -> jax.Array:
        return with_derivatives(true, false)[0]

    @log_count.defjvp
    def _(weights: list[jax.Array], changes: list[jax.Array]) -> tuple[jax.Array, jax.Array]:
        count, by_true, by_false = with_derivatives(*weights)
        return count, (by_true * changes[0] + by_false * changes[1]).sum(-1)

    return lambda logits: -log_count(jax.nn.log_sigmoid(logits), jax.nn.log_sigmoid(-logits))


def permutations(size: int) -> lambda_dd.Diagram:
    """Just one cell is true in each row and each column."""
    cells = numpy.arange(1, size * size + 1).reshape(size, size)
    lines = [*cells.tolist(), *cells.T.tolist()]
    return lambda_dd.compile(lines + [[-a, -b] for one in lines for a, b in combinations(one, 2)])


def train(diagram: lambda_dd.Diagram, steps: int = 500) -> list[float]:
    """The mean loss at each step of gradient descent."""
    loss, width, random = (
        semantic_loss(diagram),
        len(diagram.variables),
        numpy.random.default_rng(1),
    )
    inputs = jnp.array(numpy.c_[random.normal(size=(64, 8)), numpy.ones(64)])
    matrix = jnp.array(0.1 * random.normal(size=(9, width)))
    losses: list[float] = []
    step = jax.jit(jax.value_and_grad(lambda matrix: loss(inputs @ matrix).mean()))
    for _ in range(steps):
        value, gradient = step(matrix)
        matrix, losses = matrix - gradient, [*losses, float(value)]
    return losses


if __name__ == "__main__":
    first, *_, last = numpy.exp(-numpy.array(train(permutations(5))))
    print(f"the chance of a permutation rose from {first:.2g} to {last:.2g}")
