"""Several named starts as one. GINsim names the levels of the inputs apart from those of the other nodes."""

from typing import Any

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError
from segpol_abm.network.network import Network
from segpol_abm.readers.importing import keeps_value


def joined_starts(written: Any, network: Network) -> tuple[str | None, dict[str, str]]:
    """The start to begin from, and the bits that the others lay over it. Those may give only inputs."""
    known = {**network.patterns, **network.starts}
    named = {name: known[network.start_name(name)] for name in checks.names(written)}

    def is_input(node: str) -> bool:
        return node not in network.rules or keeps_value(node, network.rules[node])

    whole = [name for name, bits in named.items() if not all(map(is_input, bits))]
    if len(whole) > 1:
        raise InputError(
            f"a start can be joined only with names that give nothing but inputs, and both {whole[0]!r} "
            f"and {whole[1]!r} give other nodes"
        )
    inputs: dict[str, str] = {}
    for name in (name for name in named if name not in whole):
        for node, bits in named[name].items():
            if inputs.setdefault(node, bits) != bits:
                raise InputError(f"{name!r} and another of the names give {node} different values")
    return next(iter(whole or named), None), inputs
