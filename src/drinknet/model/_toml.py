"""TOML's values: read with messages for people who edit by hand, checked, frozen and written."""

import codecs
import json
import math
import re
import textwrap
import tomllib
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from numbers import Real
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

from drinknet._errors import ModelError, unknown_name, within
from ._expression import Expression, number_text

T = TypeVar("T")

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
        if not isinstance(key, str):
            raise ModelError(f"expected a name in quotes, not {key!r}")
        if keys is not None and key not in keys:
            raise ModelError(unknown_name("key", key, keys))
    return value


def read_key(table: Mapping[str, Any], key: str, convert: Callable[[Any], T], default: Any) -> T:
    with within(key):
        return convert(table[key]) if key in table else cast(T, default)


def as_entries(
    value: object, convert: Callable[[Any], T], names: Collection[str] | None = None
) -> dict[str, T]:
    table = as_table(value)
    if names is not None:
        for name in table:
            as_choice(name, "name", names)
    return {name: read_key(table, name, convert, None) for name in table}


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
    if isinstance(value, Expression):
        return value
    return Expression.parse(value if isinstance(value, str) else number_text(finite_number(value)))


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


class FrozenTable(dict[str, T]):
    """A dict that cannot be changed. Unlike a mappingproxy, it can be hashed and pickled."""

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError(
            "a model cannot be changed; make another, as in model.replace(parameters={'beta': 0.1})"
        )

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[object, ...]:
        return FrozenTable, (dict(self),)


def freeze(owner: object, *attributes: str) -> None:
    """Have a frozen dataclass hold its own, unchangeable copies of these tables and lists."""
    for name in attributes:
        object.__setattr__(owner, name, _frozen(getattr(owner, name)))


def _frozen(value: Any) -> Any:
    if isinstance(value, float | str | tuple | FrozenTable):
        return value
    if isinstance(value, Mapping):
        return FrozenTable({key: _frozen(each) for key, each in value.items()})
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def toml_text(document: Mapping[str, Any]) -> str:
    """Laid out as people write a model: a transition to a line, and then the tables."""
    return "\n\n".join(_blocks(document, ())) + "\n"


def _blocks(table: Mapping[str, Any], place: tuple[str, ...]) -> Iterator[str]:
    # A third level of headings would be harder to read than a table on one line.
    below = {k: v for k, v in table.items() if isinstance(v, dict) and v and len(place) < 2}
    lines = [f"{_key(key)} = {toml_value(each)}" for key, each in table.items() if key not in below]
    if lines:
        yield "\n".join([f"[{'.'.join(map(_key, place))}]", *lines] if place else lines)
    for key, each in below.items():
        yield from _blocks(each, (*place, key))


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)


def toml_value(value: object) -> str:
    if isinstance(value, dict):
        entries = ", ".join(f"{_key(key)} = {toml_value(each)}" for key, each in value.items())
        return f"{{ {entries} }}" if entries else "{}"
    if isinstance(value, list):
        items = list(map(toml_value, value))
        if any(isinstance(each, dict) for each in value):
            return "[\n" + "".join(f"  {each},\n" for each in items) + "]"
        if len(line := ", ".join(items)) > 88 and '"' not in line:
            return "[\n  " + "\n  ".join(textwrap.wrap(line, 88, break_on_hyphens=False)) + ",\n]"
        return f"[{line}]"
    if isinstance(value, float):
        return repr(value)
    # JSON writes text, switches and whole numbers as TOML does, but leaves DEL unescaped.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
