"""Reading the TOML config of a run or an experiment, and naming the key that is wrong."""

import contextlib
import os
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, create_model

from ..common.errors import QrarenaError, check_count, unknown
from ..common.files import PathLike
from ..common.specs import key_name, parse_count
from ..common.text import lower_keys, read_text
from ..configs import SHIPPED, shipped_names
from ..opponents.models import is_model
from ..solvers.loop.options import OPTIONS, SolverOption, key_of, options_in_order

MAX_BYTES = 1_000_000
#: The keys whose text is a choice among words, and so may be in any letter case.
_KEYWORDS = ["engine", "aivat", "along", "solver"]
_KEYWORDS += [option.key for option in OPTIONS.values() if option.kind is str]
#: The keys that take one value or a list.
_ONE_OR_LIST = ["buckets"]
_ONE_OR_LIST += [option.key for option in OPTIONS.values() if isinstance(option.kind, UnionType)]
#: A folder's run.json is compared with a config as text, so this order must stay.
_AS_STORED = options_in_order(
    "lam weights opponent iterations p seed update target max_exploitability restarts"
    " train_factor max_seconds"
)
_EXPECTED = {
    "int_type": "a whole number",
    "float_type": "a number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list in brackets",
    "dict_type": "a table",
    "model_type": "a table",
}


def _count(value: object) -> object:
    """Turn 1e6, or text such as "100k", into an int. Any other value is left as it is."""
    if isinstance(value, float) or (isinstance(value, str) and not value.isdigit()):
        with contextlib.suppress(QrarenaError):
            return parse_count(str(value))
    return value


Count = Annotated[int, BeforeValidator(_count)]


class TomlTable(BaseModel):
    """A table whose keys are its fields' names, with `-` for `_` and `lambda` for `lam`."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, alias_generator=key_of)
    #: Each key that holds one table, as `[quick]` does, and that table's class.
    tables: ClassVar[Mapping[str, type["TomlTable"]]] = {}
    #: Each key that holds tables under the user's own names, as `[blueprints.NAME]` does.
    named_tables: ClassVar[Mapping[str, type["TomlTable"]]] = {}

    @classmethod
    def known_keys(cls) -> list[str]:
        return [key_of(name) for name in cls.model_fields]

    @classmethod
    def in_lower_case(cls, table: Any) -> Any:
        """Put keys and keywords in lower case. Letter case matters only in names and paths."""
        if not isinstance(table, dict):
            return table
        lowered = lower_keys(table, _KEYWORDS)
        for key, value in lowered.items():
            if key == "opponent" and is_model(value):
                lowered[key] = str(value).strip().lower()
            elif key in cls.tables:
                lowered[key] = cls.tables[key].in_lower_case(value)
            elif key in cls.named_tables and isinstance(value, dict):
                lower = cls.named_tables[key].in_lower_case
                lowered[key] = {name: lower(inner) for name, inner in value.items()}
        return lowered

    @classmethod
    def read(cls, document: dict[str, Any], newest: int) -> Self:
        """Check a whole file's TOML, whose `version` may be up to `newest`."""
        document = cls.in_lower_case(document)
        # Before the keys, since a later version's would be reported as unknown.
        version = check_count("version", document.get("version", newest))
        if version > newest:
            raise QrarenaError(
                f"version is {version}, and this release reads up to {newest}; upgrade qrarena"
            )
        return cls.checked(document)

    @classmethod
    def checked(cls, document: dict[str, Any]) -> Self:
        """Check keys and values as they are given, and refuse the first fault in one line."""
        try:
            return cls.model_validate(document)
        except ValidationError as failure:
            fault = _first_fault(failure)
        if fault["type"] != "extra_forbidden":
            raise QrarenaError(_explain(fault))
        *place, key = map(str, fault["loc"])
        raise QrarenaError(_unquoted_name(fault) or cls.explain_unknown(key, place))

    @classmethod
    def explain_unknown(cls, key: str, place: list[str]) -> str:
        """Word the refusal of a key. `place` is the path of its table; empty at the top."""
        if not place:
            return str(unknown("key", key, cls.known_keys()))
        table = {**cls.tables, **cls.named_tables}[place[0]]
        return f"{'.'.join(place)}: {unknown('key', key, table.known_keys())}"


def table_with(options: Collection[SolverOption], **first: Any) -> Any:
    """Make a base class with the keys in `first`, each a type and a default, and these options."""
    for option in _AS_STORED:
        if option in options:
            # A seed names a stream and counts nothing, so "1k" is no way to write it.
            counts = option.kind is int and option.name != "seed"
            first[option.name] = (Count | None if counts else option.kind | None, None)
    return create_model("TableWithOptions", __base__=TomlTable, **first)


def _first_fault(failure: ValidationError) -> Mapping[str, Any]:
    """Choose the fault to report. Unknown keys come first, since they may be misspelt."""
    # A key that takes one value or a list fails as each. If it is a list, only that fault counts.
    as_one_value = [(key, kind) for key in _ONE_OR_LIST for kind in ("float", "str", "int")]
    faults = [
        fault
        for fault in failure.errors()
        if not (fault["loc"][-2:] in as_one_value and isinstance(fault["input"], list))
    ]
    return min(faults, key=lambda fault: fault["type"] != "extra_forbidden")


def _explain(fault: Mapping[str, Any]) -> str:
    kind, place = fault["type"], fault["loc"]
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place)[1:]
    key = re.sub(rf"\b({'|'.join(_ONE_OR_LIST)})\.(float|str|int|list\[\w+\])", r"\1", key)
    if kind == "missing":
        return f"the key {key!r} is missing"
    if kind == "value_error":
        return str(fault["ctx"]["error"])
    if kind in _EXPECTED:
        return f"{key} must be {_EXPECTED[kind]}, not {fault['input']!r:.60}"
    return f"{key}: {fault['msg']}"


def _unquoted_name(fault: Mapping[str, Any]) -> str:
    """Advise on a table such as [blueprints.rqr-0.5], which TOML cuts at the dot, if it is one."""
    if len(fault["loc"]) != 3 or not isinstance(inner := fault["input"], dict):
        return ""
    table, *parts = map(str, fault["loc"])
    while len(inner) == 1 and all(isinstance(value, dict) for value in inner.values()):
        ((part, inner),) = inner.items()
        parts.append(part)
    name = ".".join(parts)
    return f'[{table}.{name}]: a name with a dot needs quotes; write [{table}."{name}"]'


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        # Quoting the line also shows what an editor hides, such as a no-break space.
        at = re.search(r"\(at line (\d+), column \d+\)$", str(error))
        line = text.split("\n")[int(at[1]) - 1] if at else ""
        quoted = f": {line!r:.100}" if line else ""
        raise QrarenaError(f"not valid TOML: {error}{quoted}") from None


def experiment_document(path: PathLike) -> dict[str, Any] | None:
    """Read an experiment's TOML. Return None for any other file, which is taken for a run's."""
    text = read_text(path, MAX_BYTES)
    try:
        document = parse_toml(text)
    except QrarenaError:
        return None
    return document if "experiment" in map(key_name, document) else None


def is_experiment(path: PathLike) -> bool:
    return experiment_document(path) is not None


def find_config(source: PathLike) -> Path:
    """Find the file at `source`, or else the shipped config `NAME` or `configs/NAME.toml`."""
    path = Path(source)
    if os.path.lexists(path) and not os.path.isdir(path):
        return path
    by_path = path.parent == Path("configs") and path.suffix == ".toml"
    by_name = str(source) == path.name and not path.suffix
    if (by_path or by_name) and path.stem.lower() in shipped_names():
        return SHIPPED / f"{path.stem.lower()}.toml"
    if by_name and not os.path.isdir(path):
        raise unknown("file or shipped config", path.name, shipped_names())
    return path  # reading it gives the system's reason
