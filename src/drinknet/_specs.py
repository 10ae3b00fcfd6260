"""The text that names a generated network, such as ba:n=10000,m=3."""

from collections.abc import Collection, Mapping

from drinknet._text import exact
from drinknet.networks._spec import is_generated


def is_spec(source: object) -> bool:
    return spec_kind(source) is not None


def spec_kind(source: object) -> str | None:
    """None for a file or a graph."""
    if isinstance(source, str) and is_generated(source):
        return source.partition(":")[0].strip().lower()
    return None


def without_arguments(spec: str, keys: Collection[str]) -> str:
    kind, _, rest = spec.partition(":")
    kept = (each for each in rest.split(",") if each.split("=")[0].strip().lower() not in keys)
    return f"{kind}:{','.join(filter(str.strip, kept))}"


def with_arguments(spec: str, arguments: Mapping[str, float]) -> str:
    rest = without_arguments(spec, arguments)
    added = ",".join(f"{key}={exact(value)}" for key, value in arguments.items())
    return rest + added if rest.endswith(":") else f"{rest},{added}"
