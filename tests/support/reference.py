"""Values from a separate implementation of the rules of Albert and Othmer (2003)."""

import pytest

NODES = ("wg", "en", "ptc", "PTC", "PH", "SMO", "ci", "CIA", "CIR")
STEADY_STATES = {
    "wild type": ("0001 1000 0101 0111 0101 1101 0111 0101 0010", 25_728_339_568),
    "wild type, PTC everywhere": ("0001 1000 0101 1111 0101 0101 0111 0101 0010", 119_794_289_357),
    "broad stripes": ("0011 1100 0011 0011 0011 1111 0011 0011 0000", 277_612_295_959_581),
    "no segmentation": ("0000 0000 0000 1111 0000 0000 1111 0000 1111", 3_568_364_682_985),
    "ectopic": ("0010 0100 1010 1011 1010 1110 1011 1010 0001", 25_728_339_568),
    "ectopic, PTC everywhere": ("0010 0100 1010 1111 1010 1010 1011 1010 0001", 119_794_289_357),
    "two wg stripes": ("0101 1000 0101 0111 0101 1101 0111 0101 0010", 591_722_400),
    "two wg stripes, PTC everywhere": ("0101 1000 0101 1111 0101 0101 0111 0101 0010", 1_043_682_720),
    "ectopic, two wg stripes": ("1010 0100 1010 1011 1010 1110 1011 1010 0001", 591_722_400),
    "ectopic, two wg stripes, PTC everywhere": (
        "1010 0100 1010 1111 1010 1010 1011 1010 0001",
        1_043_682_720,
    ),
}
BASINS = {name: basin for name, (_, basin) in STEADY_STATES.items()}

# Shares of a million runs, with an error of about 0.001. The last is both ectopic patterns.
STOCHASTIC_NAMES = ("wild type", "broad stripes", "no segmentation", "wild type, PTC everywhere", "ectopic")
STOCHASTIC_SHARES = {
    "random-order": (0.529, 0.257, 0.155, 0.042, 0.017),
    "proteins-first": (0.875, 0.125, 0, 0, 0),
    "asynchronous": (0.548, 0.201, 0.172, 0.053, 0.026),
}


def steady_state(name):
    """Every node of a named steady state but SLP."""
    bits = dict(zip(NODES, STEADY_STATES[name][0].split(), strict=True))
    return bits | {"WG": bits["wg"], "CI": bits["ci"]} | dict.fromkeys(["EN", "hh", "HH"], bits["en"])


def assert_stochastic_shares(update, names):
    """`names` counts runs by their outcome's name."""
    runs = sum(names.values())
    names = dict(names)
    names["ectopic"] = names.get("ectopic", 0) + names.pop("ectopic, PTC everywhere", 0)
    assert set(names) <= set(STOCHASTIC_NAMES)
    for name, share in zip(STOCHASTIC_NAMES, STOCHASTIC_SHARES[update], strict=True):
        error = 4 * (share * (1 - share) / runs) ** 0.5 + 0.0015 * bool(share)
        assert names.get(name, 0) / runs == pytest.approx(share, abs=error), name
