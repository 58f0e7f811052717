"""Sequences for neutral atoms, from and to the objects of Pulser and Braket. Each is imported only if needed."""

import json
import os
from importlib import import_module
from typing import Any

from . import _core
from ._types import file_name, wrong_type


def sequence_text(given: Any) -> str:
    if isinstance(given, str) and given.lstrip().startswith("{"):
        return given
    if isinstance(given, str | os.PathLike):
        return _core.load_sequence(file_name("atoms", given))
    if hasattr(given, "to_abstract_repr"):
        return str(given.to_abstract_repr())
    program = given.to_ir() if hasattr(given, "to_ir") else given
    if not hasattr(program, "braketSchemaHeader"):
        raise wrong_type(
            "atoms", given, "a Pulser Sequence, a Braket AnalogHamiltonianSimulation, their JSON, or its file"
        )
    return str(program.json())


def sequence_object(text: str) -> Any:
    if "operations" in json.loads(text):
        return import_module("pulser").Sequence.from_abstract_repr(text)
    program = import_module("braket.ir.ahs").Program.parse_raw(text)
    return import_module("braket.ahs").AnalogHamiltonianSimulation.from_ir(program)
