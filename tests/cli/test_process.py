"""The dispatcher, and what only a real process shows: signals, pipes and imports."""

import os
import signal
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

import pytest

import eoskit_core as ek

LONG_JOB = "evaluate slb_2011:periclase -P 0:9:200000GPa -T 300K --engine numpy"


def start(line):
    return subprocess.Popen(
        [sys.executable, "-m", "eoskit_cli", *line.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A job in the background inherits a Ctrl-C that is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def test_version_and_help(eoskit):
    assert eoskit.output("--version") == f"eoskit {version('eoskit-core')}\n"
    assert "unusable" not in eoskit.output("")
    for name in ek.registry.extension("commands", "command"):
        assert eoskit.output(f"{name} --help").startswith(f"usage: eoskit {name}")
    assert "did you mean 'evaluate'" in eoskit.error("evalute")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_the_old_file_and_nothing_else(eoskit, number):
    Path("out.csv").write_text("old")
    with start(f"{LONG_JOB} --output out.csv") as process:
        while len(os.listdir()) == 1 and process.poll() is None:
            time.sleep(0.005)
        process.send_signal(number)
        assert process.communicate()[1] in ("eoskit: interrupted\n", "")
    assert process.returncode == 128 + number
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


def test_a_closed_pipe_is_no_error_to_report():
    with start(LONG_JOB) as process:
        assert "rho" in process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == ""


def test_a_small_job_loads_no_large_library():
    code = (
        "import sys, eoskit_cli;"
        "assert not eoskit_cli.main('evaluate slb_2011:fo -P 0:14:15GPa -T 1600K'.split());"
        "large = {'jax', 'matplotlib', 'numba', 'openpyxl', 'pint', 'scipy'} & {*sys.modules};"
        "assert not large, large"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
