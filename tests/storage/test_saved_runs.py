import shutil
from dataclasses import fields, replace
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from strategies import experiments

import segpol_abm as sp
from segpol_abm.storage.experiment_file import parse_experiment
from segpol_abm.storage.toml_writer import experiment_text

VERSION_1 = Path(__file__).parents[1] / "version_1"


def assert_same_run(one, other):
    assert one.history.equals(other.history)
    assert (one.steps, one.period, one.name, one.state) == (
        other.steps,
        other.period,
        other.name,
        other.state,
    )
    pd.testing.assert_frame_equal(one.table(), other.table(), check_index_type=False)
    pd.testing.assert_frame_equal(one.lineage, other.lineage)
    for first, second in zip(one.frames, other.frames, strict=True):
        assert np.array_equal(first.tissue.contacts.toarray(), second.tissue.contacts.toarray())
        assert np.array_equal(first.tissue.positions, second.tissue.positions)
        assert np.array_equal(first.mosaic, second.mosaic)
        assert np.array_equal(first.borders, second.borders)


@pytest.mark.slow
@settings(max_examples=settings.default.max_examples // 4)
@given(experiments())
def test_a_saved_run_reads_back_whole_and_can_be_repeated(experiment):
    result = sp.run(experiment)
    result.save("saved", overwrite=True)
    assert_same_run(sp.load_result("saved"), result)
    assert_same_run(sp.run("saved/experiment.toml"), result)


def press_ctrl_c(what, step, total):
    if step == 2:
        raise KeyboardInterrupt


@pytest.mark.slow
def test_a_run_that_was_interrupted_says_so_when_it_is_loaded(segpol, monkeypatch):
    sp.run(progress=press_ctrl_c).save("saved")
    saved = sp.load_result("saved")
    assert (saved.interrupted, saved.to_json()["interrupted"], saved.steps) == (True, True, 2)
    assert sp.load_result(VERSION_1 / "run.nc").interrupted is False
    # Drawing that run is whole work, but drawing one that is cut short now is not.
    assert segpol("plot", "saved", "--dpi", 20).status == 0
    monkeypatch.setattr(sp, "run", lambda experiment: saved)
    assert segpol("plot", "--dpi", 20).status == 1


def test_all_that_a_result_says_is_saved():
    said = {
        "steps": 3,
        "period": None,
        "engine": "compiled",
        "notes": ("cells were of the class Zelle_\u00e4", 'a "second" note'),
        "interrupted": True,
        "stopped": "in step 4, too many cells",
        "oscillating": True,
        "versions": {"segpol-abm": "0.0.1", "mesa": "3.1"},
    }
    compared_elsewhere = {"experiment", "frames", "ancestry"}
    assert {each.name for each in fields(sp.Result)} == said.keys() | compared_elsewhere
    result = replace(sp.run(max_steps=3), **said)
    result.save("saved")
    saved = sp.load_result("saved")
    assert {name: getattr(saved, name) for name in said} == said
    assert (saved.summary, saved.to_json()) == (result.summary, result.to_json())


@pytest.mark.slow
@given(experiments())
def test_an_experiment_file_reads_back(experiment):
    again = parse_experiment(experiment_text(experiment), "again.toml")
    assert (again.model, again.events, again.initial) == (
        experiment.model,
        experiment.events,
        experiment.initial,
    )


def test_other_tools_can_open_a_saved_run():
    sp.run().save("saved")
    with xr.open_dataset("saved/run.nc") as data:
        assert data["history"].sel(step=6, node="PTC").values.tolist() == [0, 1, 1, 1] * 3
    assert pd.read_csv("saved/history.csv").query("step == 6")["wg"].tolist() == [0, 0, 0, 1] * 3


def test_files_of_version_1_still_open():
    assert sp.run(VERSION_1 / "model.toml").name == "lit"
    saved = sp.load_result(VERSION_1 / "run.nc")
    # The walls keep the spark in the first parasegment, where one cell has divided and two lack P.
    assert (saved.state["m"], saved.state["P"]) == ("111100000/1110000", "111100000/0010000")
    assert saved.lineage.loc[[17, 18], "mother"].tolist() == [1, 1]
    assert_same_run(saved, sp.run(VERSION_1 / "experiment.toml"))
    assert_same_run(saved, sp.run(saved.experiment))


def test_files_of_version_3_still_open():
    folder = Path(__file__).parents[1] / "version_3"
    saved, repeated = sp.load_result(folder / "run.nc"), sp.run(folder / "experiment.toml")
    # The four cells with m divide at step 2, and their eight daughters at step 4.
    assert [int(frame["m"].sum()) for frame in saved.frames] == [4, 4, 8, 8, 16]
    assert np.prod(saved.frame().tissue.extent) == pytest.approx(28 * 3**0.5 / 2)
    assert saved.history.equals(repeated.history)
    assert np.allclose(saved.frame().tissue.positions, repeated.frame().tissue.positions)
    assert (saved.frame().tissue.contacts != repeated.frame().tissue.contacts).nnz == 0


def test_files_of_version_4_still_open():
    folder = Path(__file__).parents[1] / "version_4"
    saved, repeated = sp.load_result(folder / "run.nc"), sp.run(folder / "experiment.toml")
    # X climbs to its top in the first cell, to its hold in the second, and not at all in the empty place.
    assert [frame.state["X"] for frame in saved.frames][:4] == ["00/00", "11/10", "21/20", "31/30"]
    assert (saved.state["Y"], saved.frame().mosaic.tolist()) == ("01/00", [False, True, False, False])
    assert saved.history.equals(repeated.history)


def test_a_model_of_version_3_still_opens():
    result = sp.run(Path(__file__).parents[1] / "version_5" / "model.toml")
    assert (result.frame().tissue.describe(), result.state["a"]) == (
        "a sheet of 2 x 3 cells (moore, open)",
        "111/111",
    )
    assert result.steps == 2


@pytest.mark.slow
def test_a_history_with_turnover_stores_only_chunks_that_have_living_cells(monkeypatch):
    monkeypatch.setattr("segpol_abm.storage.saved_history.CHUNK_VALUES", 16 * 15 * 64)

    def stored_chunks(steps):
        # One cell lives on throughout, and all the others are replaced at every step.
        events = [
            sp.Event(1, until=steps, divide=True, cells=sp.Rectangle(columns=(2, 12))),
            sp.Event(1, until=steps, remove=True, cells=list(range(2, 24, 2))),
        ]
        result = sp.run(events=events, max_steps=steps)
        result.save(f"steps-{steps}")
        assert_same_run(sp.load_result(f"steps-{steps}"), result)
        with h5py.File(f"steps-{steps}/run.nc") as file, xr.open_dataset(f"steps-{steps}/run.nc") as data:
            assert np.array_equal(data["history"], result.history, equal_nan=True)
            return file["history"].id.get_num_chunks()

    assert stored_chunks(255) < 4.5 * stored_chunks(63)


def test_a_tissue_from_a_frame_is_saved_as_its_sheet_or_refused():
    sp.run(tissue=sp.run(rows=4, lattice="hex").frame().tissue).save("sheet")
    assert sp.load("sheet").tissue == sp.Sheet(columns=12, rows=4, lattice="hex")
    grown = sp.run(rows=4, events=[sp.Event(divide=True, cells=[1])]).frame().tissue
    with pytest.raises(sp.InputError, match=r"cells\.csv"):
        sp.run(tissue=grown).save("grown")


def test_a_newer_version_is_refused_by_name(segpol):
    Path("new.toml").write_text('version = 8\nmodel = "segment-polarity"\nnovelty = 1')
    Path("newer.toml").write_text('version = 5\nnovelty = 1\n[nodes]\na = "input"')
    shutil.copyfile(VERSION_1 / "run.nc", "new.nc")
    with h5py.File("new.nc", "r+") as file:
        file.attrs["format_version"] = 7
    for name, version in (("new.toml", 8), ("newer.toml", 5), ("new.nc", 7)):
        status, _, error = segpol("plot", name)
        assert status == 2
        assert name in error
        assert f"format version {version}" in error


@pytest.mark.parametrize("length", [0, 10, 5000])
def test_a_damaged_run_is_refused(length):
    Path("cut.nc").write_bytes((VERSION_1 / "run.nc").read_bytes()[:length])
    with pytest.raises(sp.InputError, match=r"cut\.nc"):
        sp.load_result("cut.nc")


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.slow
def test_results_are_never_overwritten_unasked(segpol):
    assert segpol("run", "--out", "out").status == 0
    before = contents("out")
    refused = segpol("run", "knockout-hh", "--out", "out")
    assert (refused.status, "--overwrite" in refused.err, contents("out")) == (2, True, before)
    assert segpol("run", "knockout-hh", "--out", "out", "--overwrite").status == 0
    assert sp.load_result("out").name == "no segmentation"
    assert [segpol("run").status for _ in range(2)] == [0, 0]
    assert sorted(path.name for path in Path("results").iterdir()) == ["wild-type", "wild-type-2"]


@pytest.mark.slow
@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_a_failed_save_leaves_earlier_results_whole(monkeypatch, failure):
    sp.run().save("out")
    before = contents("out")

    def fail_midway(path):
        path.write_text("half a table")
        raise failure

    monkeypatch.setattr("segpol_abm.results.result.csv_writer", lambda table: fail_midway)
    with pytest.raises(failure):
        sp.run("knockout-hh").save("out", overwrite=True)
    assert contents("out") == before


def test_a_cell_that_does_not_exist_reads_as_the_manual_says():
    result = sp.run(columns=4, events=[sp.Event(2, remove=True, cells=[1])])
    result.save("saved")
    with (
        xr.open_dataset("saved/run.nc") as data,
        xr.open_dataset("saved/run.nc", mask_and_scale=False) as raw,
    ):
        gone = {"step": 2, "cell": 1}
        assert data["history"].sel(gone).isnull().all() and result.history.sel(gone).isnull().all()
        assert (raw["history"].sel(gone) == -1).all()
        assert data["lineage"].values[0].tolist() == [-1, 0, -1, 2]
        assert (data["site_held"] == -1).all()
