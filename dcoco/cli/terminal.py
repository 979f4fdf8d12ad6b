"""Terminals and locales that lack Greek letters, or the script of a folder's name."""

import codecs
import io
import os
import sys
import unicodedata

_GREEK = "GREEK SMALL LETTER "
_SIGNS = {"…": "...", "×": "x", "±": "+-", "≤": "<=", "≥": ">=", "−": "-", "–": "-", "√": "sqrt", "·": "*"}


def leave_ascii_locale() -> None:
    """Restart the command in UTF-8 mode if the locale is ASCII, so that any file name can be read."""
    if (
        sys.getfilesystemencoding() == "ascii"
        and not sys.flags.utf8_mode
        and sys.modules["__main__"].__package__ == "dcoco"
    ):
        environment = {"PYTHONIOENCODING": "ascii", **os.environ, "PYTHONUTF8": "1"}  # Workers inherit it.
        os.execve(sys.executable, [sys.executable, "-Xutf8", *sys.orig_argv[1:]], environment)


def tolerate_any_text() -> None:
    """Make printing spell out a character that the terminal lacks, where it would raise an error."""
    codecs.register_error("dcoco", _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors != "dcoco":
            stream.reconfigure(errors="dcoco")


def _spelled_out(error: UnicodeError) -> tuple[str | bytes, int]:
    """An error handler for `codecs`: it returns a replacement, such as "omega", and where to go on."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    if "\udc80" <= character <= "\udcff":  # A byte of a file's name, which goes out as it came in.
        return bytes([ord(character) - 0xDC00]), error.start + 1
    name = unicodedata.name(character, "")
    if name.startswith(_GREEK):
        letter = name.removeprefix(_GREEK).split()[0].lower()
        return letter.replace("lamda", "lambda"), error.start + 1  # Unicode's own spelling.
    plain = _SIGNS.get(character) or unicodedata.normalize("NFKC", character)
    return plain.encode("ascii", "backslashreplace").decode(), error.start + 1
