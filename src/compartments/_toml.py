"""From a file's bytes to checked TOML values, with messages for people who edit by hand."""

import codecs
import math
import re
import tomllib
from collections import Counter
from collections.abc import Collection
from numbers import Real
from pathlib import Path
from typing import Any

from ._errors import ModelError, unknown_name
from ._expression import Expression

MAX_BYTES = 10_000_000

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_HINTS = (
    (r"^\s*```", "remove the ``` lines that came with the copied text"),
    (r"[“”‘’]", 'use straight quotes (") in place of curly ones'),
    ("[\xa0\u200b\u2009\u202f\ufeff]", "the line holds an invisible special space; retype it"),
    ("[−–]", "use a plain hyphen (-) as the minus sign"),
    (r'"[^"]*\\', "use / in paths, in place of \\"),
    (r"=\s*-?\d+,\d", "write decimals with a point, as in 0.5"),
    (r"=\s*-?\.\d", "write a digit before the point, as in 0.5"),
    (r"=\s*(?!true|false)[^\W\d]", 'put names and expressions in quotes, as in rate = "beta"'),
)


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ModelError(f"cannot read the file: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise ModelError(f"the file is over {MAX_BYTES // 10**6} MB, too large for a model")
    encoding = next((name for marks, name in _MARKS if data.startswith(marks)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ModelError(f"line {line} is not UTF-8 text; save the file as UTF-8") from None
    if "\0" in text:
        raise ModelError("the file is not UTF-8 text; save it as UTF-8")
    return text


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path).removeprefix("\ufeff")
    if not text.strip():
        raise ModelError("the file is empty; `drinknet show sis` prints a model to start from")
    return parse_toml(re.sub(r"\r\n?", "\n", text))


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ModelError("broken TOML: its brackets nest too deeply") from None
    except ValueError as error:
        raise ModelError(_explain(str(error), text.split("\n"))) from None


def _explain(message: str, lines: list[str]) -> str:
    reason = message.split(" (at ")[0]
    if found := re.search(r"\(at line (\d+)", message):
        number = int(found[1])
    else:
        number = max((i for i, line in enumerate(lines, 1) if line.strip()), default=1)
        reason += "; is a bracket or a quote left open?"
    line = lines[number - 1]
    hint = next((f"; {hint}" for pattern, hint in _HINTS if re.search(pattern, line)), "")
    return f"broken TOML on line {number}, {line.strip()[:100]!r}: {reason}{hint}"


def as_table(value: object, keys: Collection[str] | None = None) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ModelError(f"expected a table of name = value pairs, not {value!r}")
    for key in value:
        if keys is not None and key not in keys:
            raise ModelError(unknown_name("key", key, keys))
    return value


def as_text(value: object) -> str:
    if not isinstance(value, str):
        raise ModelError(f"expected text in quotes, not {value!r}")
    return value


def as_names(value: object) -> tuple[str, ...]:
    """One name or a list of them."""
    names = [as_text(each) for each in (value if isinstance(value, list) else [value])]
    for name, count in Counter(names).items():
        if count > 1:
            raise ModelError(f"{name!r} is listed twice")
    return tuple(names)


def as_choice(value: object, kind: str, choices: Collection[str]) -> str:
    name = as_text(value)
    if name not in choices:
        raise ModelError(unknown_name(kind, name, choices))
    return name


def as_expression(value: object) -> Expression:
    if isinstance(value, str):
        return Expression.parse(value)
    return Expression.parse(repr(finite_number(value)).removesuffix(".0"))


def finite_number(value: object) -> float:
    if isinstance(value, str):
        raise ModelError(f"expected a number, not the text {value!r}; leave out the quotes")
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ModelError(f"expected a number, not {value!r}")
    try:
        if math.isfinite(value):
            return float(value)
    except OverflowError:
        raise ModelError("the number is too large to be finite") from None
    raise ModelError(f"{value} is not finite; give a finite number")
