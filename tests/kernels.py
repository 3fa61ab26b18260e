"""A pytest plugin that gives nbval's kernels sockets of their own, so that several can start at once."""

from functools import partial
from tempfile import TemporaryDirectory

import nbval.kernel
from jupyter_client import KernelManager

from sppcore.compendium.__main__ import connection


def pytest_configure(config):
    folder = TemporaryDirectory()
    config.add_cleanup(folder.cleanup)
    nbval.kernel.KernelManager = partial(KernelManager, **connection(folder.name))
