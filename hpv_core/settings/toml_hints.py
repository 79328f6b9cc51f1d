"""Say what to write where a scenario file is not valid TOML."""

import re
import tomllib

from hpv_core.errors import InputError

_LONGEST_LINE_SHOWN = 200  # characters
_BACKSLASH_ADVICE = (
    "A backslash in double quotes is a code. Put a Windows path in single quotes, as in "
    "'C:\\data\\life.csv', or use forward slashes."
)
# Each is a pattern in the faulty line and its advice. The first that is found is given.
_HINTS = (
    (
        "[\u2018\u2019\u201c\u201d\u201e]",
        'Replace the curly quotes with straight ones, as in "16".',
    ),
    (r'"[^"]*\\[^"]*"', _BACKSLASH_ADVICE),
    (r"=\s*[\d.,]+\s*%", "Write a percentage as a share, such as 0.8 for 80%."),
    (r"=\s*\d+,\d", "Write a number with a decimal point and no commas, as in 0.8 or 50000."),
    (r"[=\[,]\s*\.\d", "Write a 0 before the decimal point, as in 0.5."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"[{,]\s*\d+/[\d/]+\s*=", 'Put the name of a group of types in quotes, as in "16/18".'),
    (r"^\s*[\w.\"]+\s*:", "Join a key and its value with =, not with a colon."),
    (r"=\s*(?!true\b|false\b)[A-Za-z_~/]|=[^\"'#]*\d\s*[*/+-]", "Put text or a formula in quotes."),
)


def explain_toml(error: tomllib.TOMLDecodeError, text: str) -> str:
    """The parser's finding, the line that it is about, and advice where we know the slip."""
    lines = text.rstrip().split("\n")
    numbered = re.search(r"at line (\d+)", str(error))
    line = lines[min(int(numbered[1]), len(lines)) - 1 if numbered else -1].strip()
    advice = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "")
    return f"{error}\n  {line[:_LONGEST_LINE_SHOWN]}\n{advice}".rstrip()


def refuse_garbled_path(key: str, value: object) -> None:
    """In "C:\\temp\\new.csv" TOML reads a tab and a line break, and finds nothing wrong."""
    for text in value.values() if isinstance(value, dict) else [value]:
        if isinstance(text, str) and re.search(r"[\b\t\n\f\r]", text):
            raise InputError(f"{key} is {text!r}. {_BACKSLASH_ADVICE}")
