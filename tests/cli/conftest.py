import json
import shlex

import pytest

import eoskit_cli


class Eoskit:
    """Runs command lines in this process, in an empty folder."""

    def __init__(self, capsys):
        self._capsys = capsys

    def run(self, line):
        status = eoskit_cli.main(shlex.split(line))
        return status, *self._capsys.readouterr()

    def output(self, line):
        status, output, errors = self.run(line)
        assert (status, errors) == (0, "")
        return output

    def rows(self, line):
        return json.loads(self.output(f"{line} --format json"))

    def error(self, line):
        status, output, errors = self.run(line)
        assert status in (1, 2)
        assert (output, errors.count("\n")) == ("", 1)
        assert errors.startswith("eoskit: error: ")
        return errors


@pytest.fixture
def eoskit(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Eoskit(capsys)
