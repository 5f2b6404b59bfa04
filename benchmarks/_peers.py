"""Other programs, each installed in an environment of its own and run in its own process."""

import atexit
import functools
import inspect
import json
import os
import subprocess
import sys
import textwrap
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from uv import find_uv_bin

_HERE = Path(__file__).parent


class PeerError(Exception):
    """A function failed in the peer's process."""


def _plain(value: Any) -> Any:
    return dict(value) if isinstance(value, Mapping) else value.tolist()


class Peer:
    """A package at a fixed version, installed under .venv-peers when first used."""

    def __init__(self, requirement: str) -> None:
        self.requirement = requirement

    @functools.cached_property
    def python(self) -> Path:
        folder = _HERE.parent / ".venv-peers" / self.requirement.replace("==", "-")
        python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        finished = folder / "installed"
        if not finished.exists():
            print(f"Installing {self.requirement} in {folder}", file=sys.stderr)
            # BurnMan 2.1.0 needs NumPy 1, which has no wheels for later Pythons.
            base = sys.executable if sys.version_info < (3, 13) else "3.12"
            for command in (
                ["venv", "--allow-existing", "--python", base, str(folder)],
                ["pip", "install", "--compile-bytecode", "--python", str(python), self.requirement],
            ):
                if subprocess.run([find_uv_bin(), "--quiet", "--no-config", *command]).returncode:
                    raise SystemExit(f"could not install {self.requirement}")
            finished.touch()
        return python

    @functools.cached_property
    def _worker(self) -> Any:
        command = [self.python, _HERE / "_peer_worker.py"]
        worker = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        atexit.register(worker.communicate)
        return worker

    def run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function in the peer's process.

        Its source is sent, so it must import what it uses, other than `best_time`. Arguments and
        result travel as JSON, in which arrays become lists.
        """
        request = [textwrap.dedent(inspect.getsource(function)), function.__name__, arguments]
        print(json.dumps(request, default=_plain), file=self._worker.stdin, flush=True)
        answer = json.loads(self._worker.stdout.readline() or '{"error": "the process ended"}')
        if "error" in answer:
            raise PeerError(f"{self.requirement}: {answer['error']}")
        return answer["result"]


BURNMAN = Peer("burnman==2.1.0")
PERITHEOS = Peer("peritheos==0.17.1")
