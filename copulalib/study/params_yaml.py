"""The text of a params file -> a dictionary, without YAML's guesses about names."""

import re
from typing import Any

import yaml

from ..errors import CopulalibError

_TEXT, _NULL = "tag:yaml.org,2002:str", "tag:yaml.org,2002:null"
_NAMES = {
    *("name", "description", "note", "family", "extends", "notebooks"),
    *("file", "demo", "fev", "field", "checkpoint", "revision", "weights", "token"),
    *("targets", "without", "group", "file_channels", "sheet", "encoding"),
    *("id_column", "time_column", "channel_column", "value_column", "origin_column", "model"),
}
"""The keys that hold text. YAML would turn 010 into 8, 1.10 into 1.1, and NO into false."""
_CODE = re.compile(r"[+-]?0\d+|\d+[-:].*")
"""Padded numbers, dates and times of day are text under any key."""


def _keep_text(node: yaml.Node, source: str, keys: tuple[Any, ...] = ()) -> None:
    """`keys` lead from the top to this node."""
    if isinstance(node, yaml.MappingNode):
        seen = []
        for key, value in node.value:
            if key.value in seen:  # YAML would keep the last without a word
                raise CopulalibError(
                    f"{source}, line {key.start_mark.line + 1}: the key {key.value!r} appears "
                    "twice; keep one"
                )
            seen.append(key.value)
            if key.value != "<<":
                _keep_text(key, source, keys if "settings" in keys else ("name",))
            _keep_text(value, source, (*keys, key.value))
    elif isinstance(node, yaml.SequenceNode):
        for value in node.value:
            _keep_text(value, source, keys)
    elif keys and node.tag != _NULL:
        named = keys[-1] in tuple(_NAMES) and not {"settings", "where", "levels"} & set(
            map(str, keys)
        )
        word = "where" in keys and node.value.lower() in ("yes", "no", "on", "off")
        if named or word or _CODE.fullmatch(node.value):
            node.tag = _TEXT


def parse(text: bytes, source: str) -> dict[str, Any]:
    try:
        node = yaml.compose(text, yaml.SafeLoader)
        if not isinstance(node, yaml.MappingNode):
            raise CopulalibError(f"{source} must hold keys and values, such as `seed: 1`")
        _keep_text(node, source)
        return dict(yaml.SafeLoader("").construct_document(node))
    except yaml.reader.ReaderError:
        raise CopulalibError(f"{source} is not UTF-8 text; save it as that") from None
    except (yaml.YAMLError, RecursionError) as error:
        problem = " ".join(str(error).replace('in "<byte string>", ', "at ").split())
        raise CopulalibError(f"{source} is not valid YAML: {problem}") from None
