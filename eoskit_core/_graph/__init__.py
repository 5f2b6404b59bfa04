"""The expression graph: recording, exact derivatives, loops and special functions."""

from . import vocabulary as vocabulary  # teaches Expression its operations
