"""All that programs can lean on, as plain data, and what of an earlier snapshot is no longer kept.

After a release, `python tests/support/public_api.py` adds what is new to the snapshot.
"""

import dataclasses
import functools
import inspect
import json
import types
import typing
from importlib import import_module
from pathlib import Path

import click
import mesa

import segpol_abm as sp

SNAPSHOT = Path(__file__).parents[1] / "released_api.json"
MODULES = ("segpol_abm", "segpol_abm.app")
PROTOCOLS = ("__getitem__", "__setitem__", "__iter__", "__len__", "__call__", "__add__")
BY_POSITION, BY_NAME, OR_MORE = "positional", "keyword", "any more"
WAYS = {
    inspect.Parameter.POSITIONAL_ONLY: [BY_POSITION],
    inspect.Parameter.POSITIONAL_OR_KEYWORD: [BY_POSITION, BY_NAME],
    inspect.Parameter.KEYWORD_ONLY: [BY_NAME],
    inspect.Parameter.VAR_POSITIONAL: [f"{OR_MORE} {BY_POSITION}"],
    inspect.Parameter.VAR_KEYWORD: [f"{OR_MORE} {BY_NAME}"],
}


def promises():
    """For each name, argument, field and flag, the things that are true of it. Each must stay true."""
    found = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            found |= of_object(f"{module.__name__}.{name}".removeprefix("segpol_abm."), getattr(module, name))
    model = sp.TissueModel(parasegments=1)
    found |= own_attributes("TissueModel", model) | own_attributes("Cell", model.cells[0])
    for name, command in import_module("segpol_abm.cli").segpol.commands.items():
        found |= of_command(f"segpol {name}", command)
    return found


def broken(released, today):
    """Each promise that has gone or narrowed. An argument that is new must be optional."""
    faults = [f"{name} is gone" for name in released if name not in today]
    for name, facts in today.items():
        faults += [f"{name} is no longer: {fact}" for fact in released.get(name, ()) if fact not in facts]
        owner = name.rpartition("(" if name.endswith(")") else " ")[0]
        if name not in released and owner in released and not is_optional(facts):
            faults.append(f"{name} is new, and required")
    return faults


def is_optional(facts):
    return any(fact.startswith(("optional", OR_MORE)) for fact in facts)


def of_object(name, value):
    if typing.is_typeddict(value):
        keys = typing.get_type_hints(value).items()
        return {name: []} | {f"{name}({key})": ["optional", *accepted(hint)] for key, hint in keys}
    # A Solara component keeps its function in `f`.
    found = of_function(name, getattr(value, "f", value))
    if inspect.isclass(value):
        for owner in reversed([each for each in value.__mro__ if each.__module__.startswith("segpol_abm")]):
            for member in vars(owner):
                if not member.startswith("_") or member in PROTOCOLS:
                    found |= of_member(f"{name}.{member}", inspect.getattr_static(value, member))
        for field in dataclasses.fields(value) if dataclasses.is_dataclass(value) else ():
            if not field.name.startswith("_"):
                found[f"{name}.{field.name}"] = ["field"]
    return found


def of_member(name, member):
    if inspect.isfunction(function := getattr(member, "__func__", member)):
        return of_function(name, function)
    return {name: ["settable"] if getattr(member, "fset", None) else []}


def of_function(name, function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return {name: []}
    found = {name: ["callable"]}
    for position, each in enumerate((each for each in parameters if each.name != "self"), 1):
        facts = [f"{way} {position}" if way == BY_POSITION else way for way in WAYS[each.kind]]
        if each.default is not each.empty:
            facts += ["optional", *default(each.default)]
        label = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, each.name)
        found[f"{name}({label})"] = facts + accepted(resolved(each.annotation, function))
    return found


def default(value):
    return [f"default {value!r}"] if isinstance(value, int | float | str | tuple | None) else []


def resolved(annotation, function):
    holder = types.SimpleNamespace(__annotations__={"value": annotation})
    public = {name: getattr(sp, name) for name in sp.__all__}
    try:
        return typing.get_type_hints(holder, public | vars(inspect.getmodule(function)))["value"]
    except NameError:
        return inspect.Parameter.empty


def accepted(hint):
    """The types that a hint allows. The package's inner classes may be renamed, so they are left out."""
    origin = typing.get_origin(hint)
    if origin in (typing.Union, types.UnionType):
        return sorted({fact for each in typing.get_args(hint) for fact in accepted(each)})
    kind = origin or hint
    if not inspect.isclass(kind) or kind in (inspect.Parameter.empty, typing.Any):
        return []
    is_inner = kind.__module__.startswith("segpol_abm") and kind.__name__ not in sp.__all__
    return [] if is_inner or kind.__module__.startswith("numpy") else [f"takes {kind.__name__}"]


def own_attributes(name, instance):
    """What an instance has, but for what Mesa gives every model or agent."""
    return {
        f"{name}.{attribute}": []
        for attribute in vars(instance).keys() - set_by_mesa()
        if not attribute.startswith("_") and not hasattr(type(instance), attribute)
    }


@functools.cache
def set_by_mesa():
    model = mesa.Model()
    return {*vars(model), *vars(mesa.Agent(model))}


def of_command(name, command):
    found, position = {name: []}, 0
    for each in command.params:
        facts = ["repeatable"] * (each.multiple or each.nargs < 0) + ["optional"] * (not each.required)
        facts += [f"choice {choice}" for choice in getattr(each.type, "choices", ())]
        if isinstance(each, click.Argument):
            position += 1
            found[f"{name} argument-{position}"] = facts
        elif each.is_flag:
            found |= {f"{name} {flag}": [*facts, "switch"] for flag in (*each.opts, *each.secondary_opts)}
        else:
            facts += [f"takes {each.type.name}", *([] if each.default is None else default(each.default))]
            found |= {f"{name} {flag}": facts for flag in each.opts}
    return found


if __name__ == "__main__":
    today = promises()
    if faults := broken(json.loads(SNAPSHOT.read_text()) if SNAPSHOT.exists() else {}, today):
        raise SystemExit("\n".join(faults))
    lines = (f"{json.dumps(name)}: {json.dumps(facts)}" for name, facts in sorted(today.items()))
    SNAPSHOT.write_text("{\n" + ",\n".join(lines) + "\n}\n")
