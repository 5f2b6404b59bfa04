"""Runs in a peer's environment: calls the functions that it is sent, one JSON line each."""

import json
import os
import sys
import traceback

from _timing import best_time


def serve() -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # peers print, which would garble the answers
    for line in sys.stdin:
        source, name, arguments = json.loads(line)
        namespace: dict = {"best_time": best_time}
        try:
            exec(f"from __future__ import annotations\n{source}", namespace)
            answer = {"result": namespace[name](*arguments)}
        except Exception:
            answer = {"error": traceback.format_exc()}
        print(json.dumps(answer, default=lambda value: value.tolist()), file=answers, flush=True)


if __name__ == "__main__":
    serve()
