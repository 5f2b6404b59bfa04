"""Object code kept on disk. The cache only saves time: any trouble with it is passed over."""

from __future__ import annotations

import contextlib
import hashlib
import os
from pathlib import Path

import platformdirs

from eoskit_core import EoskitError
from eoskit_core.files import write_atomically

_DIGEST_SIZE = hashlib.sha256().digest_size


def _path(key: str) -> Path:
    folder = os.environ.get("EOSKIT_CACHE_DIR") or platformdirs.user_cache_dir("eoskit", False)
    return Path(os.path.expanduser(folder), "kernels", f"{key}.kernel")


def _checksum(key: str, code: bytes) -> bytes:
    # The key is included, so that a sound file under the wrong name is refused too.
    return hashlib.sha256(key.encode() + code).digest()


def read(key: str) -> bytes | None:
    """The code stored under a key; None if it is missing or damaged."""
    try:
        content = _path(key).read_bytes()
    except OSError:
        return None
    checksum, code = content[:_DIGEST_SIZE], content[_DIGEST_SIZE:]
    return code if checksum == _checksum(key, code) else None


def write(key: str, code: bytes) -> None:
    path = _path(key)
    with contextlib.suppress(OSError, EoskitError):
        # What is in this folder gets run, so only its owner may write there.
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_atomically(path, _checksum(key, code) + code)
