"""Networks that are small enough for every single update to be listed."""

import segpol_abm as sp


def network(rules, **more):
    return sp.Network(dict.fromkeys(rules, "protein") | more.pop("nodes", {}), rules, **more)


def single_moves(state, targets, barred=()):
    """The states that one move of one level leads to. A barred move is a place and a direction."""
    steps = ((n, (target > state[n]) - (target < state[n])) for n, target in enumerate(targets))
    return [(*state[:n], state[n] + by, *state[n + 1 :]) for n, by in steps if by and (n, by) not in barred]
