"""Members that only served the machinery still do what programs expect of them."""

import segpol_abm as sp

SIGNAL = sp.Network(
    {"source": "protein", "answer": "protein"}, {"source": "source", "answer": "near(source)"}
)


def ring(model_class=sp.TissueModel):
    return model_class(SIGNAL, columns=6, initial={"source": "100000"})


def answering(model):
    model.step()
    return [index for index, cell in enumerate(model.cells) if cell["answer"]]


def test_a_cells_senders_can_be_replaced_and_cleared():
    model = ring()
    model.cells[3].fixed_senders = {"source": [model.cells[0]]}
    assert answering(model) == [1, 3, 5]
    model.cells[3].fixed_senders.clear()
    assert answering(model) == [1, 5]
    assert set(model.cells[3].fixed_senders["source"]) == {model.cells[2], model.cells[4]}


def test_a_subclass_that_overrides_a_request_is_asked():
    class Arrested(sp.TissueModel):
        def ask_to_divide(self, cell, axis):
            if not cell["source"]:
                super().ask_to_divide(cell, axis)

    model = ring(Arrested)
    for cell in model.cells[:2]:
        cell.divide()
    assert model.result().state["source"] == "1000000"


def test_the_cells_affected_by_one_are_itself_and_its_neighbours():
    model = ring()
    affected = model.cells_affected_by(model.cells[2], model.timed_rules)
    assert set(affected) == set(model.cells[1:4])
