"""A seed gives the run that it gave on release. The digests are the output of b9c75c3 and ac8854d."""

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


class Restless(sp.Cell):
    def step(self):
        draw = self.model.rng.random()
        if self["en"] and self.age >= 3 and draw < 0.3:
            self.divide()
        elif self["wg"] and draw < 0.1:
            self.remove()
        elif draw > 0.9:
            self.swap(self.model.cells[self.model.rng.integers(len(self.model.cells))])


def dividing(axis, cells):
    return [
        sp.Event(step=1, until=6, divide=axis, cells=cells),
        sp.Event(step=7, remove=True, cells=sp.Share(0.1)),
    ]


POLYGONS = {"rows": 4, "lattice": "voronoi"}
SORTING = [sp.Event(step=1, until=8, sort=sp.Sort({"SLP": 2.0, "en": 0.5}, temperature=1.5, sweeps=2))]
LATER_SETTINGS = {
    "polygons": POLYGONS | {"events": dividing("random", sp.Rate(0.1))},
    "open polygons": POLYGONS
    | {"boundary": "open", "relax": 2, "events": dividing("longest", sp.Share(0.1))},
    "sorting": {"rows": 4, "lattice": "hex", "jagged": 1, "events": SORTING},
    "sorting polygons": POLYGONS | {"events": dividing("across", sp.Rate(0.1)) + SORTING},
    "choice by state": {
        "rows": 2,
        "events": dividing("across", sp.Choice(where="en | near(wg)", min_age=2, rate=0.5)),
    },
    "wander": {"rows": 8, "jagged": sp.Jagged(2, wander=True)},
    "continuous": {
        "update": "continuous",
        "rates": {"WG": {"up": 3, "down": 0.2}, "ptc": {"down": 0.5}},
        "events": GROWTH,
    },
    "levels": {"source": "segment-polarity-2008", "random": True},
    "asynchronous levels": {
        "source": "segment-polarity-2008",
        "random": {"Wg": [1, 2, 5]},
        "update": "asynchronous",
    },
    "cells that act": {"cell_class": Restless},
    "polygons that act": POLYGONS | {"cell_class": Restless, "update": "random-order"},
}
RELEASED_LATER = {
    "polygons": "057a1440d85f",
    "open polygons": "d759b6f5d6d8",
    "sorting": "684f18b7f907",
    "sorting polygons": "db589a6900d5",
    "choice by state": "d86e71f8d6e7",
    "wander": "4e70f0adbcb4",
    "continuous": "d269a7e37d1f",
    "levels": "73571684268f",
    "asynchronous levels": "4ad65cbac297",
    "cells that act": "aa3162a4fbe1",
    "polygons that act": "0f3990e4d66e",
}


def later_digest(name, engine="mesa"):
    result = sp.run(seed=7, max_steps=15, engine=engine, **LATER_SETTINGS[name])
    steps = [
        (frame.state, frame.ids.tolist(), [ends.tolist() for ends in frame.tissue.pairs])
        for frame in result.frames
    ]
    return hashlib.sha256(repr((result.steps, result.period, steps)).encode()).hexdigest()[:12]


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
@pytest.mark.parametrize("name", LATER_SETTINGS)
def test_a_seeded_run_with_later_features_is_as_released(name, engine):
    assert later_digest(name, engine) == RELEASED_LATER[name]
