"""EpiLog's integration functions, such as `{A:2[1:3] | B, min=2}`, as rules."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError
from segpol_abm.network import expression
from segpol_abm.network.expression import Const, Expr, Near, Ref, all_of, any_of, negate
from segpol_abm.network.parser import parse_rule
from segpol_abm.network.signals import Band
from segpol_abm.tissue.geometries.lattice import Sheet, joined_sides

SIGNAL = re.compile(r"([^\[\]:,]+)(?::([0-9]{1,2}))?(?:\[(?=[^\]])([0-9]{0,6})(:?)([0-9]{0,6})\])?")
BOUND = re.compile(r"(min|max)=([0-9]{1,6})", re.I)


class Signal(NamedTuple):
    """The cells from `nearest` to `farthest` in which a threshold is on. 0 is the cell itself."""

    sent: Ref
    nearest: int
    farthest: int


class Integration:
    """Translates the functions of one epithelium.

    Args:
        sheet: Its grid.
        tops: Each component's highest level.
        stored: For a component and a threshold, the node that other cells see. None if no cell has it.

    Attributes:
        unions: Instantaneous nodes that the rules need, so that a cell with two signals counts once.
    """

    def __init__(
        self, sheet: Sheet, tops: Mapping[str, int], stored: Callable[[str, int], Ref | None]
    ) -> None:
        self._tops, self._stored, self._size = tops, stored, (sheet.rows, sheet.columns or 1)
        joined = joined_sides(sheet.boundary)
        self._ways_round = [size for size, is_joined in zip(self._size, joined, strict=True) if is_joined]
        self.unions: dict[str, Expr] = {}

    def rule(self, text: str) -> Expr:
        """The rule for one function."""
        counts = {f"count {n}": each for n, each in enumerate(re.findall(r"\{([^{}]*)\}", text))}
        names = iter(counts)
        outline = parse_rule(re.sub(r"\{[^{}]*\}", lambda _: f"`{next(names)}`", text))

        def count(leaf: expression.Leaf) -> Expr:
            if leaf.node not in counts:
                raise InputError(f"a signal goes in braces, as in {{{leaf.node}}}")
            return self._count("".join(counts[leaf.node].split()))

        return expression.within_limits(expression.substitute(outline, count))

    def _count(self, text: str) -> Expr:
        union, *written = text.split(",")
        bounds = {found[1].lower(): int(found[2]) for each in written if (found := BOUND.fullmatch(each))}
        least, most = bounds.get("min", 0 if "max" in bounds else 1), bounds.get("max")
        if len(bounds) != len(written) or (most is not None and least > most):
            raise checks.expected("min=N and max=N, with min no more than max", ",".join(written))
        signals = [signal for each in re.split("[|&]", union) if (signal := self._signal(each))]
        too_many = Const(False) if most is None else self._at_least(most + 1, signals)
        return all_of([self._at_least(least, signals), negate(too_many)])

    def _signal(self, text: str) -> Signal | None:
        found = SIGNAL.fullmatch(text)
        if not found:
            raise checks.expected("a signal such as A, A:2 or A[1:3]", text)
        node, level = checks.choice("component", found[1], self._tops), int(found[2] or 1)
        if level > self._tops[node]:
            raise InputError(f"{node} has no threshold {level}; its highest level is {self._tops[node]}")
        first, colon, last = found[3] or "", found[4], found[5]
        nearest = int(first or 1)
        farthest = int(last) if last else max(self._size) if colon else nearest
        if first and last and nearest > farthest:
            raise InputError(f"the range in {text!r} runs backwards")
        # Without a lower end, a range that goes all the way round takes in the cell itself.
        if colon and not first and any(size <= farthest for size in self._ways_round):
            nearest = 0
        sent = self._stored(node, level)
        return Signal(sent, nearest, min(farthest, sum(self._size))) if sent else None

    def _at_least(self, needed: int, signals: Sequence[Signal]) -> Expr:
        if needed <= 1:
            return any_of(_received(each, 1) for each in signals) if needed else Const(True)
        if needed > self._size[0] * self._size[1]:
            return Const(False)
        return _in_all(needed, self._without_overlap(signals))

    def _without_overlap(self, signals: Sequence[Signal]) -> list[Signal]:
        """The same cells, as signals whose distances do not overlap."""
        edges = sorted({1, *(each.nearest for each in signals), *(each.farthest + 1 for each in signals)})

        def sent(stretch: tuple[int, int]) -> list[Ref]:
            within = [each.sent for each in signals if each.nearest <= stretch[0] <= each.farthest]
            return list(dict.fromkeys(within))

        apart = []
        for (refs, _), group in groupby(pairwise(edges), lambda stretch: (sent(stretch), stretch[0] > 0)):
            stretches = list(group)
            if refs:
                apart.append(Signal(self._union(refs), stretches[0][0], stretches[-1][1] - 1))
        return apart

    def _union(self, refs: Sequence[Ref]) -> Ref:
        if len(refs) == 1:
            return refs[0]
        name = " or ".join(sorted(each.threshold for each in refs))
        self.unions[name] = any_of(refs)
        return Ref(name)


def _received(signal: Signal, needed: int) -> Expr:
    """Whether `needed` cells send a signal. If over 1, the cell itself needs a separate `Signal`."""
    sent, nearest, farthest = signal
    own = sent if nearest == 0 and needed == 1 else Const(False)
    if farthest < max(nearest, 1):
        return own
    band = None if farthest == 1 else Band(farthest, nearest=max(nearest, 1))
    return any_of([own, Near(sent.node, 0, needed, band, level=sent.level)])


def _in_all(needed: int, signals: Sequence[Signal]) -> Expr:
    """Whether some signals that share no cell have `needed` senders between them."""
    if needed <= 0 or not signals:
        return Const(needed <= 0)
    first, rest = signals[0], signals[1:]
    splits = range(min(needed, 1 if first.farthest == 0 else needed) + 1) if rest else [needed]
    ways = (all_of([_received(first, k) if k else Const(True), _in_all(needed - k, rest)]) for k in splits)
    return expression.within_limits(any_of(ways))
