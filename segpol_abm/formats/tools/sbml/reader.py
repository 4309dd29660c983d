"""Reading SBML-qual logical models."""

import re
from collections import ChainMap
from collections.abc import Container, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from segpol_abm.base import limits
from segpol_abm.base.errors import InputError, notify, unknown
from segpol_abm.base.formatting import DIGITS
from segpol_abm.formats.common.identifiers import is_made_from
from segpol_abm.formats.common.importing import as_labels, imported, in_file
from segpol_abm.formats.common.xml import Element, parse_xml
from segpol_abm.formats.tools.sbml.mathml import Species, Threshold, compared_levels, condition
from segpol_abm.network.expression import Const, Expr, Ref, evaluate, leaves
from segpol_abm.network.network import Network

# The annotation by which our own files say that a species with levels never leaves its initial level.
FIXED_MARK = "segpolFixed"
# The class of the paragraph in a species' notes that holds its label in our own files.
LABEL_CLASS = "segpol-label"


class _Declared(NamedTuple):
    line: int
    id: str
    name: str
    top: int | None
    initial: int | None
    constant: bool
    marked_fixed: bool
    label: str


def read(text: str, file: str, folder: Path | None) -> Network:
    """The network in an SBML-qual file. Only what the logic depends on is checked."""
    declared, transitions = _parts(text, file)
    species = _species(declared, transitions, file)
    rules: dict[str, Expr] = {each.node: Ref(each.node) for each in species.values()}
    rules |= _rules(transitions, species, {each.id for each in declared if each.constant}, file)
    fixed = {
        species[each.id].node: DIGITS[each.initial or 0]
        for each in declared
        if _is_fixed(each, rules[species[each.id].node])
    }
    rules |= {node: Ref(node) for node in fixed}
    initial = {species[each.id].node: each.initial for each in declared if each.initial is not None}
    levels = {each.node: each.top for each in species.values() if each.top > 1}
    unfixed = {node: initial[node] for node in initial if node not in fixed}
    network = imported(file, rules, unfixed, (), levels)
    inputs, labels = {**network.inputs, **fixed}, _labels(declared, species)
    return replace(network, inputs=inputs, show_thresholds=bool(levels), labels=labels)


def _labels(declared: Sequence[_Declared], species: dict[str, Species]) -> dict[str, str]:
    return as_labels({species[each.id].node: each.label for each in declared})


def _is_fixed(declared: _Declared, rule: Expr) -> bool:
    if declared.marked_fixed and not leaves(rule):
        return evaluate(rule, bool) == declared.initial
    return (declared.constant and declared.initial is not None) or declared.top == 0


def read_for_epilog(text: str, file: str) -> Network:
    """The network as EpiLog reads it: by ids, with constants as inputs, and with 0 as the default target."""
    declared, transitions = _parts(text, file)
    by_id = _species([each._replace(name="") for each in declared], transitions, file)
    species = {key: each._replace(node=key.removeprefix("s_")) for key, each in by_id.items()}
    rules = _rules(transitions, species, set(), file)
    kinds = {species[each.id].node: "input" if each.constant else "protein" for each in declared}
    with in_file(file):
        if len(kinds) < len(declared):
            raise InputError("two species have the same id once its s_ is dropped")
        own = {node: rules.get(node, Const(False)) for node, kind in kinds.items() if kind != "input"}
        return Network(kinds, own, levels=dict(species.values()), labels=_labels(declared, species))


def _parts(text: str, file: str) -> tuple[list[_Declared], list[Element]]:
    root = parse_xml(text, file)
    elements = root.all("model", "listOfQualitativeSpecies", "qualitativeSpecies")
    if not elements:
        raise InputError("this is not SBML-qual: it has no qualitative species", file=file)
    with in_file(file):
        limits.within(limits.NODES, len(elements), "nodes")
    return [_declared(each, file) for each in elements], root.all("model", "listOfTransitions", "transition")


def _rules(
    transitions: Sequence[Element], species: dict[str, Species], constant: set[str], file: str
) -> dict[str, Expr]:
    rules: dict[str, Expr] = {}
    assigned: set[str] = set()
    for transition in transitions:
        with in_file(file, transition.line):
            rules |= _transition_rules(transition, species, constant, assigned, file)
    return rules


def _declared(element: Element, file: str) -> _Declared:
    with in_file(file, element.line):
        identifier, name = (element.attributes.get(key, "") for key in ("id", "name"))
        top, initial = element.whole("maxLevel"), element.whole("initialLevel")
        is_marked = bool(element.all("annotation", FIXED_MARK))
        is_constant, notes = element.flag("constant"), element.all("notes", "body", "p")
        label = next((each.text for each in notes if each.attributes.get("class") == LABEL_CLASS), name)
        return _Declared(element.line, identifier, name, top, initial, is_constant, is_marked, label)


def _species(declared: Sequence[_Declared], transitions: Sequence[Element], file: str) -> dict[str, Species]:
    highest: dict[str, int] = {}
    compared: dict[str, int] = {}
    ids = {each.id for each in declared}
    lacks_tops = any(each.top is None for each in declared)
    for transition in transitions:
        with in_file(file, transition.line):
            formulas = transition.all("listOfFunctionTerms", "functionTerm", "math") if lacks_tops else ()
            for formula in formulas:
                for name, level in compared_levels(formula, _named_levels(transition, ids)):
                    compared[name] = max(compared.get(name, 0), level)
            terms = [term for each in transition.all("listOfFunctionTerms") for term in each.children]
            results = [term.whole("resultLevel") or 0 for term in terms]
        for output in transition.all("listOfOutputs", "output"):
            highest[output.attributes.get("qualitativeSpecies", "")] = max([0, *results])
    # Cell Collective and CaSQ number their ids, and keep the meaning in the names.
    ids_are_numbers = all(re.fullmatch(r"(S_|csa|sa|s)\d+", each.id) for each in declared)
    names = [each.name for each in declared]
    are_plain = all(name.isprintable() and "`" not in name for name in names)
    names_serve = are_plain and len(set(names)) == len(names)
    species: dict[str, Species] = {}
    taken: set[str] = set()
    for each in declared:
        with in_file(file, each.line):
            is_meant = each.name and names_serve and (ids_are_numbers or is_made_from(each.id, each.name))
            name = each.name if is_meant else each.id
            used = max(highest.get(each.id, 0), each.initial or 0)
            top = max(used, compared.get(each.id, 0), 1) if each.top is None else each.top
            if used > top:
                raise InputError(f"{name!r} is given level {used}, above its maxLevel of {top}")
            limits.within(limits.LEVELS, top, f"levels of {name!r} above 0")
            if each.top is None and top > 1:
                notify(
                    f"{file}: {name} has no maxLevel, and is given the levels 0 to {top} that the file uses"
                )
            if not name or each.id in species or name in taken:
                raise InputError(f"a species needs an id of its own, and {name!r} is missing or taken")
            taken.add(name)
            species[each.id] = Species(name, max(top, 1))
    return species


def _named_levels(transition: Element, species: Container[str]) -> dict[str, Threshold | int]:
    """What a transition's formulas mean by an input's or an output's id, unless a species has it too."""
    named: dict[str, Threshold | int] = {}
    for each in transition.all("listOfInputs", "input"):
        source = each.attributes.get("qualitativeSpecies", "")
        named[each.attributes.get("id", "")] = Threshold(source, each.whole("thresholdLevel"))
    for each in transition.all("listOfOutputs", "output"):
        if (level := each.whole("outputLevel")) is not None:
            named[each.attributes.get("id", "")] = level
    return {name: meant for name, meant in named.items() if name and name not in species}


def _transition_rules(
    transition: Element, species: dict[str, Species], constant: set[str], assigned: set[str], file: str
) -> dict[str, Expr]:
    inputs, outputs = transition.all("listOfInputs", "input"), transition.all("listOfOutputs", "output")
    for each, plain in [
        *((each, "none") for each in inputs),
        *((each, "assignmentLevel") for each in outputs),
    ]:
        effect = each.attributes.get("transitionEffect", plain)
        if effect.lower() != plain.lower():
            raise InputError(f"the transitionEffect {effect[:40]!r} is for Petri nets, and is not supported")
    written = transition.all("listOfFunctionTerms", "functionTerm")
    defaults = transition.all("listOfFunctionTerms", "defaultTerm")
    if not defaults and not written:
        return {}
    if len(defaults) != 1 or any(term.whole("resultLevel") is None for term in (*defaults, *written)):
        raise InputError("a transition needs one defaultTerm, and each of its terms a resultLevel")
    if any(len(term.all("math")) != 1 for term in written):
        raise InputError("a functionTerm needs one <math>")
    if not outputs:
        raise InputError("a transition has no output")
    symbols: Any = ChainMap(species, _named_levels(transition, species))
    terms = []
    for term in written:
        if (rule := condition(term.all("math")[0], symbols)) is None:
            notify(f"{file}, line {term.line}: this functionTerm's formula is empty, so it never applies")
        else:
            terms.append((rule, term.whole("resultLevel") or 0))
    rules: dict[str, Expr] = {}
    for target in (output.attributes.get("qualitativeSpecies", "") for output in outputs):
        if target not in species:
            raise unknown("species", target, species)
        if target in assigned:
            raise InputError(f"{target!r} is the output of two transitions, which is not supported")
        assigned.add(target)
        if target not in constant:
            rules[species[target].node] = species[target].rule(terms, defaults[0].whole("resultLevel") or 0)
        elif terms:
            raise InputError(f"{target!r} is declared constant, yet a transition sets it")
    return rules
