"""A network as text, for people to read."""

from typing import Any

from segpol_abm.network.expression import format_rule


def listing(network: Any) -> str:
    """A line for each rule."""
    return "\n".join(f"{node} = {format_rule(rule)}" for node, rule in network.rules.items())
