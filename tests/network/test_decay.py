"""What is left of a decay time belongs to the cell. The values are worked out on paper."""

from dataclasses import replace

import pytest

import segpol_abm as sp

# S is on in the first cell at step 0 only, so the second cell makes P once, and has it at steps 1 to 3.
PULSE = sp.Network(
    {"S": "protein", "P": "protein"},
    {"S": "false", "P": "near(S)"},
    decay={"P": 3},
    starts={"pulse": {"S": "100000"}},
    tissue={"columns": 6, "boundary": "open"},
)
SWAP = sp.Event(1, swap=[(2, 5)])
STEPS_1_TO_4 = {
    "swap": ([SWAP], "000010 000010 000010 000000"),
    "division": ([sp.Event(1, divide=True, cells=[2])], "0110000 0110000 0110000 0000000"),
    "source removed": ([sp.Event(1, remove=True, cells=[1])], "10000 10000 10000 00000"),
    "wider range": ([sp.Event(1, signals={"S": 3})], "010000 010000 010000 000000"),
    "no range": ([sp.Event(1, signals={"S": 0})], "010000 010000 010000 000000"),
    "rule lost": ([sp.Event(1, rules={"P": "false"})], "010000 010000 010000 000000"),
    "other rule": ([sp.Event(1, rules={"P": "S"})], "010000 010000 010000 000000"),
    "never made": ([sp.Event(knockout="P"), sp.Event(1, release="P")], "000000 000000 000000 000000"),
    "cleared": ([sp.Event(1, knockout="P"), sp.Event(2, release="P")], "000000 000000 000000 000000"),
    "shorter": ([sp.Event(1, decay={"P": 2})], "010000 010000 000000 000000"),
    "longer": ([sp.Event(1, decay={"P": 4})], "010000 010000 010000 010000"),
    "longer too late": (
        [sp.Event(decay={"P": 1}), sp.Event(2, decay={"P": 9})],
        "010000 000000 000000 000000",
    ),
}


def course(result, last):
    return " ".join(result.frame(min(step, result.steps)).state["P"] for step in range(1, last + 1))


@pytest.mark.parametrize("update", ["synchronous", [["P"], ["S"]]], ids=["synchronous", "in turns"])
@pytest.mark.parametrize("name", STEPS_1_TO_4)
def test_the_cell_that_made_a_protein_carries_it(name, update):
    events, expected = STEPS_1_TO_4[name]
    experiment = sp.load(PULSE, events=events, update=update, seed=1)
    for engine in ("mesa", "compiled"):
        assert course(sp.run(experiment, engine=engine), 4) == expected
    chances = sp.sample(experiment, 3, course=4).course["P"][1:]
    assert " ".join("".join(f"{on:.0f}" for on in row if on == on) for row in chances) == expected


def test_a_protein_goes_along_when_cells_sort_or_move_themselves():
    sorted_run = sp.run(PULSE, events=[sp.Event(1, until=3, sort=sp.Sort({}, sweeps=5))], seed=1)
    assert any(frame.ids[1] != 2 for frame in sorted_run.frames)
    assert [frame.ids[frame["P"]].tolist() for frame in sorted_run.frames] == [[], [2], [2], [2], []]
    model = sp.TissueModel(PULSE)
    model.step()
    model.cells[1].swap(model.cells[4])
    model.cells[4].divide()
    assert course(model.run(), 4) == "0000110 0000110 0000110 0000000"


def test_a_decay_time_can_be_given_in_mid_run():
    model = sp.TissueModel(replace(PULSE, decay={}), initial={"S": "0"})
    model.step()
    model.apply(sp.Event(decay={"P": 2}, heat_shock="S"))
    result = model.run()
    assert course(result, 4) == "000000 111111 111111 000000"
    assert sp.run(result.experiment, engine="compiled").history.equals(result.history)


def test_the_causes_lead_to_where_the_protein_was_made():
    links = sp.why("P", 5, 3, PULSE, events=[SWAP]).links
    assert [(link.node, link.cell, link.step, link.value) for link in links] == [
        ("P", "5", 3, 1),
        ("S", "1", 0, 1),
    ]
    assert links[0].reason == "by near(S), with a decay time of 3"
    never_made = sp.why("P", 2, 2, PULSE, events=STEPS_1_TO_4["never made"][0])
    assert "P is off in cell 2 at step 0: it is knocked out" in str(never_made)


def test_exact_answers_follow_the_cell():
    # M records for good where P is at step 3. The cell that is then last began as the second.
    network = sp.Network(
        {"S": "protein", "P": "protein", "M": "protein"},
        {"S": "false", "P": "near(S)", "M": "false"},
        decay={"P": 3},
        patterns={"last": {"M": "0001"}},
        tissue={"columns": 4, "boundary": "open"},
    )
    events = [sp.Event(1, swap=[(2, 4)]), sp.Event(3, rules={"M": "M | P"})]
    found = sp.minimal_prepatterns("last", network, events=events)
    assert (found.solutions, found.complete) == (({"S": "1000"},), True)
    held = sp.minimal_interventions("last", network, events=events, nodes="M", initial={"S": "1000"})
    assert (held.size, held.complete) == (0, True)


@pytest.mark.parametrize("name", ["flat.bnet", "flat.sbml"])
def test_an_export_keeps_the_decay_time(name):
    # A constant rule would be read back as a fixed input.
    sp.convert(PULSE, name, events=[replace(SWAP, step=0)], rules={"S": "S & near(S)"})
    start = {"S_6": "1", "S_6_lag1": "1", "S_6_lag2": "1"}
    result = sp.run(name, blank=True, initial=start)
    assert [int(frame["P_5"][0]) for frame in result.frames[:5]] == [0, 1, 1, 1, 0]
