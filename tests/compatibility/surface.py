"""All that users script against, one name a line.

Run by a release's own interpreter, this prints the list for released.txt. Names that the manual
leaves out may be struck from it.
"""

import argparse
import ast
import dataclasses
import inspect
from pathlib import Path

import duckdb
from forecomb.flows.cli.parser import build_parser

import forecomb
from forecomb import flows
from forecomb.fitting.registry import BUILT_IN
from forecomb.reporting import alerts
from forecomb.settings import Settings
from forecomb.store import schema


def commands():
    parser = build_parser()
    yield from (f"flag {flag}" for flag in parser._option_string_actions)
    (subparsers,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    for name, command in subparsers.choices.items():
        yield f"command {name}"
        for action in command._actions:
            for flag in action.option_strings:
                yield f"flag {name} {flag}"
                yield from (f"choice {name} {flag} {choice}" for choice in action.choices or ())
        positional = [action for action in command._actions if not action.option_strings]
        yield from (f"argument {name} {at + 1}" for at in range(len(positional)))


def settings():
    yield from (f"setting {item.name}" for item in dataclasses.fields(Settings))
    yield from (f"method {combiner.name}" for combiner in BUILT_IN)


def database():
    with duckdb.connect() as connection:
        schema.migrate(connection, 0)
        columns = connection.sql(
            """SELECT view_name, column_name, data_type, column_index FROM duckdb_views() AS views
            JOIN duckdb_columns() ON table_oid = view_oid WHERE NOT views.internal"""
        ).fetchall()
        macros = connection.sql(
            "SELECT function_name, parameters FROM duckdb_functions() WHERE NOT internal"
        ).fetchall()
        for macro, parameters in macros:
            yield from (f"macro {macro} {at + 1} {name}" for at, name in enumerate(parameters))
        for name, *_ in connection.sql("DESCRIBE FROM estimates_as_of(today())").fetchall():
            yield f"column estimates_as_of {name}"
    for view, column, kind, place in columns:
        yield f"column {view} {column} {kind} in place {place}"


def events():
    """An event's name is "forecomb." and the kind of an Alert, or is given to `emit_event`."""
    yield from (f"event forecomb.{kind}" for kind in alerts.OF_A_SERIES)
    prefixes = {"Alert": "forecomb.", "emit_event": ""}
    for package in (forecomb, flows):
        for path in Path(package.__file__).parent.rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.Call) and getattr(node.func, "id", "") in prefixes:
                    kind = node.args[0] if node.args else node.keywords[0].value
                    name = vars(alerts).get(getattr(kind, "id", None), getattr(kind, "value", None))
                    if isinstance(name, str):
                        yield f"event {prefixes[node.func.id]}{name}"


def python():
    for name in forecomb.__all__:
        yield from _described(f"python {name}", getattr(forecomb, name))
    yield from (f"python simulate() .{name}" for name in forecomb.simulate(1, 8)._fields)


def prefect():
    from forecomb.flows import jobs
    from prefect import Flow

    for name, flow in vars(jobs).items():
        if isinstance(flow, Flow):
            yield f"flow {jobs.__name__}.{name} named {flow.name}"
            yield from _described(f"flow {jobs.__name__}.{name}", flow.fn)


def _described(label, thing):
    """A parameter's place matters only where it can be passed by place."""
    yield label
    if inspect.isclass(thing):
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        for name in {*vars(thing), *(item.name for item in fields)}:
            if inspect.isfunction(member := getattr(thing, name, None)) and name[0] != "_":
                yield from _described(f"{label} .{name}", member)
            elif name[0] != "_":
                yield f"{label} .{name}"
        if thing is not forecomb.Fit:  # The only class that users construct.
            return
    for at, parameter in enumerate(inspect.signature(thing).parameters.values()):
        yield f"{label} takes {parameter.name}"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{label} takes {parameter.name} in place {at + 1}"
        if parameter.default is not parameter.empty:
            yield f"{label} works without {parameter.name}"


PARTS = (commands, settings, database, events, python, prefect)

if __name__ == "__main__":
    for part in PARTS:
        print(f"[{part.__name__}]", *sorted(set(part())), sep="\n")
