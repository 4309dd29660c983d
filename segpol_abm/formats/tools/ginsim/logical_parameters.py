"""One GINsim node's rule, from its incoming interactions, logical parameters and expressions."""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations, groupby
from typing import NamedTuple

import numpy as np

from segpol_abm.base.errors import InputError, notify, unknown
from segpol_abm.formats.common.importing import in_file
from segpol_abm.formats.common.satisfiable import may_hold
from segpol_abm.formats.common.xml import Element
from segpol_abm.network.expression import ByLevel, Const, Expr, Leaf, Ref, all_of, any_of, negate, substitute
from segpol_abm.network.parser import parse_rule
from segpol_abm.network.truth_tables import rule_of_table

MOST_THRESHOLDS_SIMPLIFIED = 14

Case = tuple[int, ...]
"""For each regulator of a node in turn, the threshold of its active interaction, or 0 if none is active."""


class Interaction(NamedTuple):
    """An interaction is active from its threshold up to just below the next one of the same source."""

    source: str
    threshold: int


class Regulators:
    """The interactions that end at one node."""

    def __init__(self, tops: Mapping[str, int]) -> None:
        self._tops = tops
        self._by_id: dict[str, Interaction] = {}
        self._thresholds: dict[str, list[int]] = {}

    def add(self, edge: Element) -> None:
        """Take in an edge, which is one interaction or several."""
        name, source = (edge.attributes.get(key, "") for key in ("id", "from"))
        if source not in self._tops:
            raise unknown("node", source, self._tops)
        effects = [each.partition(":")[0] for each in edge.attributes.get("effects", "").split()]
        if not all(re.fullmatch("[1-9][0-9]{0,8}", each) for each in effects):
            raise InputError(f"expected effects such as '1:positive 2:negative' in the edge {name!r}")
        thresholds = sorted(map(int, effects)) or [edge.whole("minvalue") or 1]
        if thresholds[-1] > self._tops[source]:
            raise InputError(f"the edge {name!r} needs level {thresholds[-1]}, which {source} does not have")
        self._thresholds[source] = sorted({*self._thresholds.get(source, ()), *thresholds})
        self._by_id[name] = Interaction(source, thresholds[0])
        self._by_id |= {f"{name}:{level}": Interaction(source, level) for level in thresholds}

    def rule(self, node: Element, top: int, file: str) -> Expr:
        """The rule as GINsim works it out.

        A parameter outranks the expressions. Where expressions for two levels hold, none of them counts.
        """
        parameters, expressions = self._parameters(node, top, file), self._expressions(node, top, file)
        place = f"{file}, line {node.line}: {node.attributes['id']}"
        overruling: dict[int, list[Expr]] = {level: [] for level in expressions}
        for low, high in combinations(sorted(expressions), 2):
            if may_hold(all_of([expressions[low], expressions[high]])):
                notify(
                    f"{place} has expressions for the levels {low} and {high} that can hold together. "
                    "As in GINsim, neither counts then"
                )
                overruling[low].append(expressions[high])
                overruling[high].append(expressions[low])
        for level, expression in expressions.items():
            others = self._in_any([case for case, k in parameters.items() if k != level], [*self._thresholds])
            if may_hold(all_of([expression, others])):
                notify(
                    f"{place} has a parameter that contradicts its expression for level {level}. "
                    "As in GINsim, the parameter counts"
                )
                overruling[level].append(others)
        counted = {k: all_of([rule, *map(negate, overruling[k])]) for k, rule in expressions.items()}
        terms = [
            any_of([self._any_parameter(parameters, level), counted.get(level, Const(False))])
            for level in range(1, top + 1)
        ]
        return ByLevel(tuple(terms)) if top > 1 else terms[0]

    def _parameters(self, node: Element, top: int, file: str) -> dict[Case, int]:
        """The level that each parameter gives. Of two for one case, the first counts."""
        parameters: dict[Case, int] = {}
        if basal := node.whole("basevalue"):
            if basal > top:
                raise InputError(f"basevalue must be a level from 0 to {top}")
            parameters[(0,) * len(self._thresholds)] = basal
        for element in node.all("parameter"):
            with in_file(file, element.line):
                level = _level(element, top)
                ids = element.attributes.get("idActiveInteractions", "").split()
                active = set(map(self._interaction, ids))
            reached = dict(active)
            case = tuple(reached.get(source, 0) for source in self._thresholds)
            ignored = f"{file}, line {element.line}: as in GINsim, this parameter is ignored"
            if len(reached) < len(active):
                notify(f"{ignored}, since two interactions from one node are never active together")
            elif parameters.setdefault(case, level) != level:
                notify(f"{ignored}, since an earlier one has the same interactions")
        return parameters

    def _expressions(self, node: Element, top: int, file: str) -> dict[int, Expr]:
        """For each level that has expressions, when one of them holds."""
        expressions: dict[int, list[Expr]] = {}
        for element in node.all("value"):
            with in_file(file, element.line):
                level = _level(element, top)
                if self._thresholds:
                    expressions.setdefault(level, []).extend(map(self._expression, element.all("exp")))
                elif element.all("exp"):
                    notify(
                        f"{file}, line {element.line}: as in GINsim, a node without edges has no expression"
                    )
        return {level: any_of(each) for level, each in expressions.items()}

    def _interaction(self, name: str) -> Interaction:
        found = self._by_id.get(name) or self._by_id.get(re.sub(r"[:#]\d+$", "", name))
        if not found:
            raise unknown("incoming interaction", name, self._by_id)
        return found

    def _any_parameter(self, parameters: Mapping[Case, int], level: int) -> Expr:
        """When one of a level's parameters applies, or if that is shorter to say, one of a higher level."""
        every = [
            Interaction(source, k) for source, thresholds in self._thresholds.items() for k in thresholds
        ]
        own = [case for case, k in parameters.items() if k == level]
        if not own or len(every) > MOST_THRESHOLDS_SIMPLIFIED:
            return self._in_any(own, [*self._thresholds])
        must, may = (np.zeros([2] * len(every), bool) for _ in range(2))
        # A threshold is never on above one that is off, so such rows may give anything.
        for axis in range(1, len(every)):
            if every[axis].source == every[axis - 1].source:
                np.moveaxis(may, (axis - 1, axis), (0, 1))[0, 1] = True
        for case, k in parameters.items():
            reached = dict(zip(self._thresholds, case, strict=True))
            row = tuple(int(reached[source] >= threshold) for source, threshold in every)
            must[row], may[row] = k == level, k >= level
        return rule_of_table(must, [Ref(source, level=threshold) for source, threshold in every], may)

    def _in_any(self, cases: Sequence[Case], sources: Sequence[str]) -> Expr:
        """When some regulators are in one of some cases.

        Each case is cut in two, and first halves that go with the same second halves share one term.
        That keeps the rule short and shallow, even for thousands of parameters.
        """
        if not cases or not sources:
            return Const(bool(cases))
        if len(sources) == 1:
            wanted = {case[0] for case in cases}
            runs = groupby([0, *self._thresholds[sources[0]]], key=wanted.__contains__)
            return any_of(self._active(sources[0], list(run)) for is_wanted, run in runs if is_wanted)
        middle = len(sources) // 2
        first_halves: dict[tuple[Case, ...], list[Case]] = {}
        for first, same_start in groupby(sorted(cases), key=lambda case: case[:middle]):
            first_halves.setdefault(tuple(case[middle:] for case in same_start), []).append(first)
        return any_of(
            all_of([self._in_any(firsts, sources[:middle]), self._in_any(seconds, sources[middle:])])
            for seconds, firsts in first_halves.items()
        )

    def _active(self, source: str, thresholds: Sequence[int]) -> Expr:
        """When one of some successive interactions from a source is active. A threshold of 0 means none."""
        reached = Ref(source, level=thresholds[0]) if thresholds[0] else Const(True)
        higher = [Ref(source, level=k) for k in self._thresholds[source] if k > thresholds[-1]]
        return all_of([reached, *map(negate, higher[:1])])

    def _expression(self, element: Element) -> Expr:
        text = element.attributes.get("str", "")
        quoted = re.sub(r"[^\s!&|()`]+", r"`\g<0>`", text)
        return substitute(parse_rule(quoted), self._operand) if text else Const(False)

    def _operand(self, leaf: Leaf) -> Expr:
        """`A` is any interaction from A, `A:2` the one with threshold 2, and `A#2` the second."""
        if leaf.node in self._thresholds:
            return Ref(leaf.node, level=self._thresholds[leaf.node][0])
        found = re.fullmatch(r"(.+)([:#])([0-9]{1,9})", leaf.node)
        if not found or found[1] not in self._thresholds:
            raise unknown("regulator", leaf.node, self._thresholds)
        thresholds, number = self._thresholds[found[1]], int(found[3])
        named = [k for n, k in enumerate(thresholds, 1) if number == (k if found[2] == ":" else n)]
        if not named:
            raise InputError(
                f"{leaf.node} names no interaction; {found[1]}'s thresholds here are {thresholds}"
            )
        return self._active(found[1], named)


def _level(element: Element, top: int) -> int:
    level = element.whole("val")
    if level is None or level > top:
        raise InputError(f"val must be a level from 0 to {top}")
    return level
