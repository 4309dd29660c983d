"""Writing a run's cells as a label image, which must load again with the same contacts."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from drawn_images import MARKS, blocks, contacts, frame_of, noting, pixel_contacts, random_cells
from PIL import Image

import segpol_abm as sp
from segpol_abm import running
from segpol_abm.base import limits


def contacts_by_id(frame):
    return set(map(frozenset, frame.ids[np.transpose(frame.tissue.contacts.nonzero())].tolist()))


def grown(lattice, seed):
    growth = sp.Event(
        step=1, until=15, divide="random" if lattice[0] == "v" else "across", cells=sp.Rate(0.05)
    )
    tissue = (
        {"image": random_cells(seed, bend=1)}
        if lattice == "vertex image"
        else sp.Sheet(None, 6, 6, lattice, "open")
    )
    mechanics = {"noise": 0.3} if "vertex" in lattice else None
    return sp.run(MARKS, tissue=tissue, mechanics=mechanics, events=[growth], seed=seed, max_steps=15)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
@pytest.mark.parametrize("lattice", ["square", "voronoi", "vertex", "vertex image"])
def test_the_image_has_the_ids_the_contacts_and_the_areas(lattice, seed):
    frame = (result := grown(lattice, seed)).frame()
    sp.convert(result, "labels.tif")
    pixels = np.asarray(Image.open("labels.tif"))
    assert contacts(frame_of("labels.tif").tissue) == contacts_by_id(frame)
    assert pixel_contacts(pixels) <= contacts_by_id(frame)
    counts = np.bincount(pixels.ravel())[frame.ids]
    np.testing.assert_allclose(counts / counts.sum() * frame["area"].sum(), frame["area"], atol=0.06)


@pytest.mark.parametrize("name", ["a.tif", "a.TIFF", "a.png", "a.npy"])
def test_an_image_that_has_not_moved_keeps_its_pixels(segpol, name):
    np.save("masks.npy", np.pad(blocks("5577 2299"), 3))
    sp.run(MARKS, tissue={"image": "masks.npy"}, events=[sp.Event(step=1, remove=True, cells=[7])]).save(
        "saved"
    )
    outcome = segpol("convert", "saved", name)
    assert "the cells' ids, not their labels" in outcome.err
    pixels = np.load(name) if name == "a.npy" else np.asarray(Image.open(name))
    assert np.array_equal(pixels, np.pad(blocks("2200 1144"), 3))
    assert segpol("convert", "saved", name).status == 2


def test_a_saved_run_is_not_run_again_unless_a_flag_changes_it(segpol, monkeypatch):
    sp.run(MARKS, columns=4).save("saved")
    segpol("convert", "saved", "wider.npy", "--columns", 6)
    monkeypatch.delattr(running, "run")
    segpol("convert", "saved", "saved.npy")
    assert (np.load("saved.npy").max(), np.load("wider.npy").max()) == (4, 6)


@pytest.mark.parametrize(
    ("sheet", "lost"), [(sp.Sheet(None, 4, 4), 8), (sp.Sheet(None, 4, 4, "moore", "open"), 18)]
)
def test_contacts_that_an_image_cannot_hold_are_counted(sheet, lost):
    with noting() as notes:
        sp.convert(MARKS, "a.npy", tissue=sheet)
    assert notes == [f"the image lacks {lost} contacts that only corners or joined edges make"]
    assert len(pixel_contacts(np.load("a.npy"))) == 24


def test_a_tissue_too_fine_for_the_pixels_is_noted_or_refused(monkeypatch):
    slivers = sp.run(
        MARKS, rows=2, columns=2, boundary="open", events=[sp.Event(step=1, until=12, divide=True, cells=[1])]
    )
    with noting() as notes:
        sp.convert(slivers, "a.npy")
    assert "at 256 pixels for each cell width" in notes[-1]
    monkeypatch.setattr(limits, "IMAGE_PIXELS", 400)
    with pytest.raises(sp.InputError, match="does not fit an image of 400 pixels"):
        sp.convert(slivers, "b.npy")


def test_a_contact_graph_is_refused():
    with pytest.raises(sp.InputError, match="a contact graph have no shapes"):
        sp.convert(MARKS, "a.tif", tissue=nx.path_graph(3))
    assert not Path("a.tif").exists()
