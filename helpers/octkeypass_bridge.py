"""Lets Pankou speak the OFX gateway's own cipher, through the vendor's `octkeypass` module.

Each line of standard input is `encrypt TEXT` or `extract TEXT`, and gets one line in answer,
which is empty if the library cannot do it. The key is in PANKOU_OFX_KEY. The module is looked
for in the working directory, which Pankou sets to that of its settings file, and on Python's path.
"""

import importlib
import os
import sys
from typing import Protocol, cast


class Library(Protocol):
    """The two functions of the vendor's module that a client needs."""

    def encrypt(self, key: str, text: str, /) -> str | bytes:
        """Encrypt a request."""

    def extract(self, text: str, /) -> str | bytes:
        """Expand a reply."""


def load_library() -> Library:
    """Import the module, which the vendor's own samples keep in a package named `mods`."""
    sys.path.append(os.curdir)
    causes = []
    for name in ("octkeypass", "mods.octkeypass"):
        try:
            return cast("Library", importlib.import_module(name))
        except ImportError as error:
            causes.append(str(error))
    sys.exit(f"cannot import octkeypass: {'; '.join(causes)}")


def answer(library: Library, key: str, request: str) -> bytes:
    """Carry out one request, and return its result as a single line."""
    verb, _, text = request.partition(" ")
    if verb not in {"encrypt", "extract"}:
        return b""
    try:
        result = (
            library.encrypt(key, text) if verb == "encrypt" else library.extract(text)
        )
        line = result if isinstance(result, bytes) else result.encode()
    except Exception:  # noqa: BLE001 - the library documents no exceptions
        return b""
    return line.replace(b"\r", b"").replace(b"\n", b"")


def main() -> None:
    """Serve requests until standard input ends."""
    key = os.environ.get("PANKOU_OFX_KEY") or sys.exit("set PANKOU_OFX_KEY")
    # Whatever the library prints goes to standard error, or it would be taken for an answer.
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as answers:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        library = load_library()
        for line in sys.stdin.buffer:
            request = line.decode(errors="replace").rstrip("\r\n")
            answers.write(answer(library, key, request) + b"\n")
            answers.flush()


if __name__ == "__main__":
    main()
