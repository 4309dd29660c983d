"""Cell types: cells with rules of their own, or without some nodes."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError
from segpol_abm.network.expression import ByLevel, Const, Expr, Ref, all_of, any_of, negate
from segpol_abm.network.parser import as_node_rule
from segpol_abm.network.priorities import Classes, as_classes


@dataclass(frozen=True)
class CellType:
    """The cells in which the input of the type's name is on.

    Attributes:
        rules: Their own rules. A `Network` writes these into the rules of all, under that input.
        lacks: Nodes that stay at 0 in them, whatever is done.
        empty: Whether they are empty places, which lack every node.
        priorities: Their own priority classes, in place of the model's.
    """

    rules: Mapping[str, Expr] = field(default_factory=dict)
    lacks: tuple[str, ...] = ()
    empty: bool = False
    priorities: Classes | None = None

    def __post_init__(self) -> None:
        checks.normalise(
            self,
            rules=lambda rules: checks.table(rules, as_node_rule),
            lacks=checks.names,
            empty=checks.flag,
            priorities=checks.optional(as_classes),
        )
        if self.empty and (self.rules or self.lacks or self.priorities):
            raise InputError("an empty place has no nodes, so it takes no other key")

    @property
    def _lacks_any(self) -> bool:
        return self.empty or bool(self.lacks)


def type_is_kept(name: str) -> InputError:
    """The error for an attempt to change a cell's type."""
    return InputError(f"{name!r} is a cell type, which a cell and its daughters always keep")


def in_type(name: str, own: Expr, common: Expr) -> Expr:
    """A rule that is `own` in the cells of a type, and `common` in all others."""
    if isinstance(own, ByLevel) and isinstance(common, ByLevel):
        return ByLevel(tuple(in_type(name, *pair) for pair in zip(own.terms, common.terms, strict=True)))
    if own == common:
        return own
    if own == Const(True):
        return any_of([Ref(name), common])
    return any_of([all_of([Ref(name), own]), all_of([negate(Ref(name)), common])])
