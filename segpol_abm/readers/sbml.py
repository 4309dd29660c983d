"""Reading SBML-qual logical models."""

import re
from collections import ChainMap
from collections.abc import Sequence
from typing import Any

import libsbml

from segpol_abm.base import limits
from segpol_abm.base.errors import InputError, notify, unknown
from segpol_abm.network.expression import Const, Expr
from segpol_abm.network.network import Network
from segpol_abm.readers.identifiers import plain_name
from segpol_abm.readers.importing import imported, in_file
from segpol_abm.readers.levels import Species, condition
from segpol_abm.readers.mathml import Element, lift_formulas


def read(text: str, file: str) -> Network:
    """The network in an SBML-qual file.

    Published files often break the schema in ways that leave their logic plain, such as a missing
    compartment. So only what the logic depends on is checked.
    """
    skeleton, formulas = lift_formulas(text, file)
    document = libsbml.readSBMLFromString(skeleton)
    qual = document.getModel() and document.getModel().getPlugin("qual")
    if not qual or not qual.getNumQualitativeSpecies():
        raise InputError("this is not SBML-qual: it has no qualitative species", file=file)
    _check_values(document, file)
    with in_file(file):
        limits.within(limits.NODES, qual.getNumQualitativeSpecies(), "nodes")
    declared, transitions = list(qual.getListOfQualitativeSpecies()), list(qual.getListOfTransitions())
    species = _species(declared, transitions, file)

    rules: dict[str, Expr] = {}
    initial: dict[str, bool] = {}
    constant = {each.getId() for each in declared if each.getConstant()}
    for each in declared:
        for level, node in enumerate(species[each.getId()].nodes, 1):
            rules[node] = species[each.getId()].reaches(level)
            if each.isSetInitialLevel():
                initial[node] = each.getInitialLevel() >= level
            if (each.getId() in constant and node in initial) or (
                each.isSetMaxLevel() and not each.getMaxLevel()
            ):
                rules[node] = Const(initial.get(node, False))
    assigned: set[str] = set()
    for transition in transitions:
        with in_file(file, transition.getLine()):
            rules |= _transition_rules(transition, species, formulas, constant, assigned)
    if split := [name for name, each in species.items() if len(each.nodes) > 1]:
        notify(
            f"{file} is multi-level: {', '.join(split)} became nodes NAME_b1, NAME_b2, ..., each on from "
            "that level up. Steady states are kept; basins and cycles also count states that are no level"
        )
    return imported(file, rules, initial)


def _check_values(document: Any, file: str) -> None:
    """libSBML leaves an attribute unset if it cannot read it, which would silently change the model."""
    for error in map(document.getError, range(document.getNumErrors())):
        message = " ".join(error.getShortMessage().split())
        if error.isFatal() or (
            error.getPackage() == "qual" and re.search("level|constant|effect", message, re.I)
        ):
            raise InputError(f"not valid SBML-qual: {message}", file=file, line=error.getLine())


def _species(declared: Sequence[Any], transitions: Sequence[Any], file: str) -> dict[str, Species]:
    highest: dict[str, int] = {}
    for transition in transitions:
        terms = [*transition.getListOfFunctionTerms(), *filter(None, [transition.getDefaultTerm()])]
        results = [term.getResultLevel() for term in terms if term.isSetResultLevel()]
        for output in transition.getListOfOutputs():
            highest[output.getQualitativeSpecies()] = max([0, *results])
    # Cell Collective and CaSQ number their ids, and keep the meaning in the names.
    ids_are_numbers = all(re.fullmatch(r"(S_|csa|sa|s)\d+", each.getId()) for each in declared)
    names = [each.getName().strip() for each in declared]
    names_serve = len(set(names)) == len(names) and all(
        name.isprintable() and "`" not in name for name in names
    )
    species: dict[str, Species] = {}
    taken: set[str] = set()
    for each, name in zip(declared, names, strict=True):
        with in_file(file, each.getLine()):
            is_meant = (
                name
                and names_serve
                and (ids_are_numbers or each.getId().rstrip("_") == plain_name(name).rstrip("_"))
            )
            name = name if is_meant else each.getId()
            used = max(
                highest.get(each.getId(), 0), each.getInitialLevel() if each.isSetInitialLevel() else 0
            )
            top = each.getMaxLevel() if each.isSetMaxLevel() else used
            if used > top:
                raise InputError(f"{name!r} is given level {used}, above its maxLevel of {top}")
            limits.within(limits.LEVELS, top, f"levels of {name!r}")
            nodes = tuple(f"{name}_b{level}" for level in range(1, top + 1)) if top > 1 else (name,)
            if not name or each.getId() in species or taken.intersection(nodes):
                raise InputError(f"a species needs an id of its own, and {name!r} is missing or taken")
            taken.update(nodes)
            species[each.getId()] = Species(nodes)
    return species


def _transition_rules(
    transition: Any,
    species: dict[str, Species],
    formulas: Sequence[Element],
    constant: set[str],
    assigned: set[str],
) -> dict[str, Expr]:
    inputs, outputs = list(transition.getListOfInputs()), list(transition.getListOfOutputs())
    if any(
        each.getTransitionEffect() == libsbml.INPUT_TRANSITION_EFFECT_CONSUMPTION for each in inputs
    ) or any(each.getTransitionEffect() == libsbml.OUTPUT_TRANSITION_EFFECT_PRODUCTION for each in outputs):
        raise InputError(
            "transitions with consumption or production make a Petri net, which is not supported"
        )
    written, default = list(transition.getListOfFunctionTerms()), transition.getDefaultTerm()
    if default is None and not written:
        return {}
    if default is None or not all(term.isSetResultLevel() for term in (default, *written)):
        raise InputError("a transition needs a defaultTerm, and each of its terms a resultLevel")
    if not all(term.isSetMath() for term in written):
        raise InputError("a functionTerm has no <math>")
    numbers = {each.getId(): each.getThresholdLevel() for each in inputs if each.isSetThresholdLevel()}
    numbers |= {each.getId(): each.getOutputLevel() for each in outputs if each.isSetOutputLevel()}
    symbols: Any = ChainMap(species, numbers)
    terms = [
        (condition(formulas[term.getMath().getInteger()], symbols), term.getResultLevel()) for term in written
    ]
    rules: dict[str, Expr] = {}
    for target in (output.getQualitativeSpecies() for output in outputs):
        if target not in species:
            raise unknown("species", target, species)
        if target in assigned:
            raise InputError(f"{target!r} is the output of two transitions, which is not supported")
        assigned.add(target)
        if target not in constant:
            rules |= species[target].rules(terms, default.getResultLevel())
        elif terms:
            raise InputError(f"{target!r} is declared constant, yet a transition sets it")
    return rules
