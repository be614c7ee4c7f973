"""Ctrl-C and timeouts end calls that would otherwise never do so."""

import contextlib
import os
import signal
import threading

import pytest

import lambda_dd

needs_posix = pytest.mark.skipif(os.name != "posix", reason="it needs pipes, signals or fork")


def equality(manager, bits):
    """It takes 2**(len(bits)) nodes."""
    function = manager.true
    for bit in bits:
        function &= manager.var(bit).equivalence(manager.var(40 + bit))
    return function


@pytest.fixture(params=["compile", "read", "sample", "models", "t_wise", "apply", "thaw"])
def call(request, endless, tmp_path):
    free, manager = lambda_dd.compile([], variables=300), lambda_dd.Manager(80)
    f, g, h = (equality(manager, range(first, first + 11)) for first in (1, 12, 23))
    apart = lambda_dd.compile([], xors=[[v, v + 200] for v in range(1, 201)], keep="all")
    os.mkfifo(tmp_path / "silent")
    yield {
        "compile": lambda **limit: lambda_dd.compile(endless, **limit),
        "read": lambda **limit: lambda_dd.load(tmp_path / "silent", **limit),
        "sample": lambda **limit: free.sample_array(10**12, **limit),
        "models": lambda **limit: sum(1 for _ in free.models(**limit)),
        "t_wise": lambda **limit: free.project(range(1, 101)).t_wise(4, **limit),
        "apply": lambda **limit: f.substitute({51: g, 50: h}, **limit),
        "thaw": lambda **limit: lambda_dd.Manager(400).thaw(apart, **limit),
    }[request.param]
    assert free.count([1]) == 2**299 and f == equality(manager, range(1, 12))
    with contextlib.suppress(OSError):
        os.close(os.open(tmp_path / "silent", os.O_WRONLY | os.O_NONBLOCK))


@needs_posix
def test_a_timeout_stops_it(call):
    with pytest.raises(lambda_dd.TimeLimitError):
        call(timeout=0.2)


@needs_posix
def test_ctrl_c_stops_it(call, request):
    """The timer's thread runs only if the call has released the interpreter lock."""
    # A shell's background job inherits an ignored SIGINT, and the call would never end.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        call()


def test_every_query_heeds_a_timeout(car):
    diagram = lambda_dd.compile(car)
    for _ in range(3):
        for name in ("count", "marginals", "core", "atomic_sets", "best", "cubes", "any_model"):
            with pytest.raises(TimeoutError):
                getattr(diagram, name)([5], timeout=0)
        assert diagram.count([5]) == 12


def test_memory_and_new_nodes_are_limits_too():
    manager = lambda_dd.Manager(80, memory=8)
    f, g = equality(manager, range(1, 12)), equality(manager, range(12, 23))
    with pytest.raises(lambda_dd.LimitError, match="new nodes"):
        f.combine("and", equality(manager, range(12, 16)), new_nodes=100)
    with pytest.raises(lambda_dd.MemoryLimitError):
        f & g
    assert f.count() == 2**69


def test_a_timeout_holds_while_another_thread_has_the_manager():
    manager = lambda_dd.Manager(80, threads=1)
    f, g, h = (equality(manager, range(first, first + 11)) for first in (1, 12, 23))

    def hog():
        with contextlib.suppress(lambda_dd.LimitError):
            f.substitute({51: g, 50: h}, timeout=3)

    other = threading.Thread(target=hog)
    other.start()
    with pytest.raises(lambda_dd.TimeLimitError):
        while other.is_alive():
            f.combine("and", f, timeout=0.2)
    other.join()


@needs_posix
def test_a_manager_works_in_a_forked_process():
    manager = lambda_dd.Manager(80, threads=2)
    equality(manager, range(1, 13))
    if not (child := os.fork()):
        signal.alarm(60)
        os._exit(int(equality(manager, range(13, 25)).count() != 2**68))
    assert os.waitpid(child, 0)[1] == 0
