"""A seed gives the run that it gave in the first release, whose own output the digests are."""

import hashlib

import pytest

import segpol_abm as sp

GROWTH = [
    sp.Event(step=2, until=5, divide=True, cells=sp.Rate(0.1)),
    sp.Event(step=3, knockout="ptc", cells=sp.Share(0.3)),
    sp.Event(step=3, heat_shock="SLP", cells=sp.Rate(0.5)),
    sp.Event(step=6, remove=True, cells=sp.Share(0.2)),
]
SETTINGS = {
    "random start": {"random": True},
    "noise": {"rows": 4, "jagged": 1, "noise": {"drop": 0.2, "add": 0.05}},
    "ring": {"events": GROWTH},
    "hexagons": {"rows": 4, "lattice": "hex", "events": GROWTH},
    "asynchronous": {"update": "asynchronous", "events": GROWTH},
    "random order": {"update": "random-order", "rows": 2, "decay": {"WG": 3}, "events": GROWTH},
    "proteins first": {"update": "proteins-first", "random": True},
}
RELEASED = {
    "random start": ["7d2a17d6b0e6", "24d04b65f2d5"],
    "noise": ["5433cd851ffa", "50992c79ff7d"],
    "ring": ["18c369a03944", "6f9223b682e0"],
    "hexagons": ["698470ae5724", "58e1fb2beeb0"],
    "asynchronous": ["b7b92bbf6f92", "54c38891b971"],
    "random order": ["f2354da13481", "f090569aaba9"],
    "proteins first": ["79ae0b2fb5ca", "b73364f9128b"],
}


def digest(name, applied):
    model = sp.TissueModel(seed=7, max_steps=20, **SETTINGS[name])
    if applied:
        model.step()
        model.apply(sp.Event(divide=True, cells=sp.Rate(0.3)))
    result = model.run()
    steps = [(frame.state, frame.ids.tolist()) for frame in result.frames]
    # The first release had no words for a steady state without a name.
    summary = result.summary.replace(
        result.description, result.name or "an unnamed pattern", result.period == 1
    )
    return hashlib.sha256(repr((summary, steps)).encode()).hexdigest()[:12]


@pytest.mark.parametrize("name", SETTINGS)
def test_a_seeded_run_is_as_released(name):
    assert [digest(name, applied) for applied in (False, True)] == RELEASED[name]
