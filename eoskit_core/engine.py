"""What the author of an engine needs: the interface, and the programs that it is given to run."""

from ._engines.interface import Engine, Kernel, TracingEngine
from ._graph.program import Callback, Instruction, Loop, Pieces, Program

__all__ = [
    "Callback",
    "Engine",
    "Instruction",
    "Kernel",
    "Loop",
    "Pieces",
    "Program",
    "TracingEngine",
]
