"""Full disks, killed saves and dead children: one line is said, and nothing is lost."""

import errno
import io
import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from outside_tools import needs

import segpol_abm as sp
from segpol_abm.storage.atomic_writing import text_writer, write_file, write_files
from segpol_abm.storage.staging import CLAIM

posix_only = pytest.mark.skipif(os.name == "nt", reason="it needs POSIX limits or signals")
SEGPOL = [sys.executable, "-m", "segpol_abm"]
TWO_DAYS = 48 * 3600


def tree(folder="."):
    """Every file's bytes and every folder, hidden ones too."""
    return {path.as_posix(): path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


@contextmanager
def files_limited_to(size):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.MonkeyPatch.context() as patch:
        # Python 3.11 would keep bytecode that the limit has cut short.
        patch.setattr(sys, "dont_write_bytecode", True)
        patch.setenv("PYTHONDONTWRITEBYTECODE", "1")
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("share", [0.1, 0.99])
def test_a_run_that_cannot_be_written_gives_one_line_and_keeps_the_earlier_one(share):
    sp.run().save("out")
    before = tree()
    # In a process of its own, since HDF5 would crash it.
    with files_limited_to(int(share * len(before["out/run.nc"]))):
        done = subprocess.run([*SEGPOL, "run", "--out", "out", "--overwrite"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, "error: out/run.nc: File too large\n")
    assert tree() == before


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize(
    ("arguments", "file"),
    [
        ("run", "results/wild-type/run.nc"),
        ("attractors --out new/deep", "new/deep/attractors.json"),
        ("plot --out new/figure.pdf", "new/figure.pdf"),
        ("plot --out figure.svg", "figure.svg"),
        ("plot --out movie.gif --dpi 30 --step 0,1", "movie.gif"),
        ("plot --out movie.mp4 --dpi 30 --step 0,1", "movie.mp4"),
        ("convert segment-polarity ring.bnd", "ring.bnd"),
    ],
)
def test_every_kind_of_file_is_named_and_leaves_no_litter(segpol, arguments, file):
    if file.endswith(".mp4"):
        needs(shutil.which("ffmpeg"), "ffmpeg")
    Path("results").mkdir()
    with files_limited_to(2000):
        status, _, error = segpol(*arguments.split())
    said = [line for line in error.splitlines() if not line.startswith("note: ")]
    assert (status, said, tree()) == (1, [f"error: {file}: File too large"], {"results": False})


def test_a_disk_that_is_found_full_only_on_flushing_is_named_in_python(monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError) as failure:
        sp.convert("segment-polarity", "new/ring.toml")
    assert (failure.value.errno, Path(failure.value.filename)) == (errno.ENOSPC, Path("new/ring.toml"))
    assert tree() == {}


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
def test_a_run_that_cannot_be_printed_is_still_saved(monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [*SEGPOL, "run", "--out", "out"], stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert (done.returncode, done.stderr) == (1, "error: standard output: No space left on device\n")
    assert sp.load_result("out").name == "wild type"


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("failure", [KeyboardInterrupt(), PermissionError(errno.EACCES, "It is open")])
def test_a_file_that_cannot_be_moved_into_place_puts_the_others_back(monkeypatch, failure, has_links):
    write_files(Path("out"), dict.fromkeys(["a.csv", "c.csv"], text_writer("old")))
    before, replace = tree(), Path.replace

    def failing_at_last(path, target):
        if path.name == "c.csv" and path.read_text() == "new":
            raise failure
        return replace(path, target)

    def no_link(*_):
        raise OSError(errno.EPERM, "This file system has no links")

    monkeypatch.setattr(Path, "replace", failing_at_last)
    if not has_links:
        monkeypatch.setattr(Path, "hardlink_to", no_link)
    with pytest.raises(type(failure)):
        write_files(Path("out"), dict.fromkeys(["a.csv", "b.csv", "c.csv"], text_writer("new")), True)
    assert tree() == before


SLOW_SAVE = """
import sys
from pathlib import Path
from segpol_abm.storage.atomic_writing import text_writer, write_files

def pause():
    print(flush=True)
    sys.stdin.readline()

def write(path):
    path.write_text("new")
    if sys.argv[2] == "writing":
        pause()

def replace(path, target, replace=Path.replace):
    replace(path, target)
    if sys.argv[2] == "moving":
        pause()

Path.replace = replace
write_files(Path(sys.argv[1]), {"a.csv": text_writer("new"), "b.csv": write}, overwrite=True)
"""


@contextmanager
def paused_save(folder="out", stage="writing"):
    command = [sys.executable, "-c", SLOW_SAVE, folder, stage]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        (hidden,) = Path(folder).glob(".unfinished-*")
        yield process, hidden


def killed_save(folder="out", stage="writing"):
    with paused_save(folder, stage) as (process, hidden):
        process.kill()
    return hidden


def save_again(name="other.csv"):
    write_file(Path("out", name), text_writer("later"), overwrite=True)


def make_old(folder):
    for path in (folder, *folder.rglob("*")):
        os.utime(path, (time.time() - TWO_DAYS,) * 2)


def test_a_later_save_clears_a_killed_one():
    killed_save()
    save_again()
    assert tree("out") == {"out/other.csv": b"later"}


def test_a_killed_save_under_results_is_cleared_by_the_next_command(segpol):
    killed_save("results/wild-type")
    assert segpol("run").status == 0
    assert (list(Path("results").iterdir()), list(Path().rglob(".*"))) == ([Path("results/wild-type")], [])


def test_a_live_save_is_left_alone_however_long_it_takes():
    with paused_save() as (process, hidden):
        save_again()
        make_old(hidden)
        save_again()
    assert process.returncode == 0
    assert tree("out") == {"out/a.csv": b"new", "out/b.csv": b"new", "out/other.csv": b"later"}


def test_another_hosts_save_is_cleared_only_once_it_is_old():
    # Its lock is free, as that of a live save is on a file system whose locks are local.
    hidden = killed_save()
    claim = json.loads((hidden / CLAIM).read_text())
    (hidden / CLAIM).write_text(json.dumps(claim | {"host": "another-node"}))
    make_old(hidden)
    (hidden / "b.csv").write_text("still growing")
    save_again()
    assert hidden.exists()
    make_old(hidden)
    save_again()
    assert not hidden.exists()


@posix_only
def test_without_locks_a_save_works_and_is_not_taken_for_dead(monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    def write_slowly(path):
        path.write_text("slow")
        # The later save can lock, which must not pass for proof that this one is dead.
        monkeypatch.setattr("fcntl.flock", lambda *_: None)
        save_again()

    monkeypatch.setattr("fcntl.flock", no_locks)
    write_file("out/slow.csv", write_slowly)
    assert tree("out") == {"out/slow.csv": b"slow", "out/other.csv": b"later"}


def test_an_earlier_releases_leftover_is_cleared_once_it_is_old():
    hidden = Path("out/.unfinished-x1y2_z3w")
    hidden.mkdir(parents=True)
    (hidden / "a.csv").write_text("half")
    save_again("a.csv")
    assert hidden.exists()
    make_old(hidden)
    save_again("a.csv")
    assert not hidden.exists()


@posix_only
def test_users_files_are_never_cleared():
    (killed_save() / "notes.txt").write_text("mine")
    for name in ("out/.unfinished-chapters/one.txt", "out/.unfinished-work/a.csv", "elsewhere/a.csv"):
        Path(name).parent.mkdir()
        Path(name).write_text("mine")
    Path("out/.unfinished-12345678").symlink_to("../elsewhere")
    Path("out/.unfinished-abcdefgh").write_text("mine")
    make_old(Path())
    before = tree()
    save_again("a.csv")
    assert tree() == before | {"out/a.csv": b"later"}


def test_a_save_that_was_killed_among_its_moves_is_pointed_out_and_kept():
    write_files(Path("out"), dict.fromkeys(["a.csv", "b.csv"], text_writer("old")))
    hidden = killed_save(stage="moving")
    make_old(hidden)
    with pytest.warns(sp.Notice, match=hidden.name):
        save_again()
    copies = {name: sorted(path.read_text() for path in Path().rglob(name)) for name in ("a.csv", "b.csv")}
    assert copies == {"a.csv": ["new", "old"], "b.csv": ["new", "old"]}


class DeadPipe(io.BytesIO):
    def __init__(self, number):
        super().__init__()
        self.number = number

    def write(self, data):
        raise OSError(self.number, os.strerror(self.number))

    def close(self):
        if not self.closed:
            super().close()
            self.write(b"what was still in the buffer")


def let_children_die(monkeypatch, number, complaint, status=3):
    """Each child only complains and ends, and its input fails with an error of this number."""

    class DeadChild(subprocess.Popen):
        def __init__(self, command, **options):
            program = f"import sys; sys.stderr.write({complaint!r}); sys.exit({status})"
            super().__init__([sys.executable, "-c", program], **options)
            self.stdin.close()
            self.stdin = DeadPipe(number)

    monkeypatch.setattr("segpol_abm.plots.movie.ffmpeg", lambda path: "ffmpeg")
    monkeypatch.setattr(subprocess, "Popen", DeadChild)


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL])
def test_a_dead_childs_own_complaint_is_passed_on(monkeypatch, number):
    blinker = sp.Network({"a": "protein"}, {"a": "!a"})
    let_children_die(monkeypatch, number, "no such encoder")
    with pytest.raises(OSError, match=r"movie\.mp4: ffmpeg could not write .*: no such encoder"):
        sp.run(blinker).plot("movie.mp4", dpi=20)
    with pytest.raises(ChildProcessError, match=r"AEON\.py failed: no such encoder"):
        sp.attractors(blinker, update="asynchronous")
    assert tree() == {}


def test_a_movie_without_its_end_is_not_kept_although_ffmpeg_reports_success(monkeypatch):
    let_children_die(monkeypatch, errno.EPIPE, f"Error closing file: {os.strerror(errno.ENOSPC)}", status=0)
    with pytest.raises(OSError) as failure:
        sp.run(max_steps=1).plot("movie.mp4", dpi=20)
    assert (failure.value.errno, failure.value.filename, tree()) == (errno.ENOSPC, "movie.mp4", {})


@pytest.mark.parametrize(
    ("command", "taken"), [("sample --course 3", "course.csv"), ("screen --node hh", "screen-map.png")]
)
def test_a_commands_further_files_are_checked_before_the_work(segpol, monkeypatch, command, taken):
    monkeypatch.setattr(sp, command.split()[0], lambda *_, **__: pytest.fail("the work was begun"))
    Path("out").mkdir()
    Path("out", taken).write_text("earlier")
    outcome = segpol(*command.split(), "--out", "out")
    assert (outcome.status, f"{taken}: already exists" in outcome.err) == (2, True)
