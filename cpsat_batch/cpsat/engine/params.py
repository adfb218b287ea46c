"""The caller's CP-SAT parameters, checked before any solve."""

from collections.abc import Mapping
from enum import Enum

from google.protobuf import text_format
from google.protobuf.descriptor import FieldDescriptor
from ortools.sat.python.cp_model import MODEL_INVALID, CpModel, CpSolver
from ortools.sat.sat_parameters_pb2 import SatParameters

from cpsat_batch.errors import InputError, quoted, unknown

_REFUSED = {
    "catch_sigint_signal": "Ctrl-C would no longer reach the program",
    "fix_variables_to_their_hinted_value": "it would make proofs wrong",
    "debug_crash_on_bad_hint": "it would abort the program",
    "debug_crash_if_presolve_breaks_hint": "it would abort the program",
    "use_combined_no_overlap": "it would crash the program",
    "check_drat_proof": "it would crash the program",
    "output_drat_proof": "it would crash the program",
    "log_to_stdout": "standard output is for the result; ask for the log with --log or cpsat_log",
}
_KINDS = {
    FieldDescriptor.TYPE_BOOL: "true or false",
    FieldDescriptor.TYPE_DOUBLE: "a number",
    FieldDescriptor.TYPE_INT32: "a whole number",
    FieldDescriptor.TYPE_INT64: "a whole number",
}


def require_valid_params(params: Mapping[str, object]) -> None:
    parsed = parse_params(params)
    for name, why in _REFUSED.items():
        if parsed.HasField(name) and getattr(parsed, name):  # type: ignore[arg-type]
            raise InputError(f"CP-SAT parameter {name} can't be turned on: {why}")
    if parsed.interleave_search and not parsed.cp_model_presolve:
        raise InputError("CP-SAT parameter interleave_search needs cp_model_presolve: without it CP-SAT can abort")

    # Only CP-SAT knows the ranges, and tells them when it is asked to solve.
    solver = CpSolver()
    solver.parameters.merge_text_format(text_format.MessageToString(parsed))
    solver.parameters.merge_text_format("catch_sigint_signal: false log_to_stdout: false stop_after_presolve: true")
    if solver.solve(CpModel()) == MODEL_INVALID:
        raise InputError(f"CP-SAT refuses its parameters: {solver.solution_info()}")


def parse_params(params: Mapping[str, object]) -> SatParameters:
    parsed, fields = SatParameters(), SatParameters.DESCRIPTOR.fields_by_name
    for name, value in params.items():
        if name not in fields:
            raise InputError(unknown("CP-SAT parameter", str(name), fields))
        field, alone = fields[name], SatParameters()
        try:
            text_format.Parse(f"{name}: {_as_text(field, value)}", alone)
            understood = all(given is field for given, _ in alone.ListFields())
        except (text_format.ParseError, ValueError):
            understood = False
        if not understood:
            raise InputError(f"CP-SAT parameter {name} must be {_kind(field)}, not {quoted(value)}")
        parsed.MergeFrom(alone)
    return parsed


def _as_text(field: FieldDescriptor, value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(_as_text(field, entry) for entry in value)}]"
    if field.enum_type and (isinstance(value, Enum) or hasattr(value, "__members__")):
        return str(getattr(value, "name", value))
    if field.type != FieldDescriptor.TYPE_STRING or str(value).startswith(('"', "'", "[")):
        return str(value)
    if field.is_repeated and "," in str(value):
        return _as_text(field, [entry.strip() for entry in str(value).split(",")])
    return repr(str(value))


def _kind(field: FieldDescriptor) -> str:
    if field.enum_type:
        return f"one of {', '.join(field.enum_type.values_by_name)}"
    return _KINDS.get(field.type, "a value in protobuf's text form")
