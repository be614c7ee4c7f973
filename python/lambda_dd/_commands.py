"""The commands, which the wheel installs as scripts."""

import os
import signal
import sys
from functools import partial
from typing import NoReturn

from . import _native


def _run(name: str) -> NoReturn:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # A command's watchdog lives until the process ends, so Python must not linger.
    os._exit(_native.command(name, sys.argv))


apply = partial(_run, "apply")
compile = partial(_run, "compile")
count = partial(_run, "count")
enumerate = partial(_run, "enumerate")
info = partial(_run, "info")
solve = partial(_run, "solve")
