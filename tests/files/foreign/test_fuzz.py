"""Whatever a file holds, the outcome is a clear error or a sound session."""

import random

import numpy as np
import pytest

import olfrig
from olfrig.files.export import export
from olfrig.files.importing.manifest import read_manifest
from olfrig.model.errors import InputError
from tests.files.foreign.builders import codes, write_abf1, write_edf, write_wcp

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ROUNDS = 300
PIECES = [b"", b"\0", b"-1", b"0", b"9" * 12, b"1e999", b"nan", b",", b";", b'"', b"\n", b"\t", b"=", b"\xb5",
          b"\xff\xff\xff\x7f", b"\xff\xff\xff\xff", b"\0\0\0\0", b".", b" ", b"(", b"#"]  # fmt: skip


def mutations(content, reach, rounds=ROUNDS):
    rng = random.Random(0)
    places = [
        place for place in range(min(reach, len(content))) if any(content[max(0, place - 3) : place + 1])
    ]
    for _ in range(rounds):
        changed = bytearray(content)
        for place in rng.choices(places, k=rng.choice([1, 1, 2, 5])):
            piece = rng.choice([*PIECES, *[rng.randbytes(1)] * 8])
            changed[place : place + rng.choice([len(piece)] * 4 + [0, 1, 7])] = piece
        yield bytes(changed[: rng.randrange(len(changed))] if rng.random() < 0.15 else changed)


def sample(folder, kind):
    path = folder / f"sample.{kind}"
    if kind == "abf":
        return write_abf1(path, [codes(64, 2)] * 2, starts=[0, 400], tags=[(20, "AA")])
    if kind == "edf":
        return write_edf(path, {"OB": np.arange(40.0), "Dp": np.arange(40.0)}, [(0.5, 1, "AA")], rate_hz=20)
    wcp = write_wcp(folder / "sample.wcp", codes(2, 16, 16)[:, :, : 2 if kind == "wcp" else 16])
    if kind != "wcp":
        export(olfrig.read(wcp), kind, path)
    return path


def survives(path):
    try:
        session = olfrig.read(path)
        for trial in session.trials:
            assert trial.data().shape == (len(session.channels), trial.n_samples)
            assert 0 < trial.rate_hz < np.inf
            assert np.isfinite(trial.scale).all()
            assert trial.onset_s is None or 0 <= trial.onset_s < trial.duration_s
    except InputError as error:
        assert path.name in str(error)
        return False
    return True


@pytest.mark.parametrize(
    ("kind", "reach"), [("wcp", 1100), ("abf", 1100), ("edf", 1400), ("csv", 900), ("atf", 3000)]
)
def test_damaged_files(tmp_path, kind, reach):
    path = sample(tmp_path, kind)
    outcomes = set()
    for content in mutations(path.read_bytes(), reach, ROUNDS // 3 if kind in ("csv", "atf") else ROUNDS):
        path.write_bytes(content)
        outcomes.add(survives(path))
    assert outcomes == {True, False}


def test_a_damaged_mat_file_is_always_refused(tmp_path):
    path = sample(tmp_path, "mat")
    whole = path.read_bytes()
    for content in mutations(whole, len(whole), 100):
        path.write_bytes(content)
        assert survives(path) == (content == whole)


def test_a_cut_winwcp_file_never_gives_a_wrong_sample(tmp_path):
    counts = codes(4, 128, 2)
    content = write_wcp(tmp_path / "a.wcp", counts).read_bytes()
    for size in range(1, len(content), 97):
        (tmp_path / "a.wcp").write_bytes(content[:size])
        if survives(tmp_path / "a.wcp"):
            session = olfrig.read(tmp_path / "a.wcp")
            assert session.problems
            assert [trial.raw().tolist() for trial in session.trials] == counts[
                : (size - 1024) // 1536
            ].tolist()
        else:
            assert size < 1024 + 1536


def test_damaged_manifests(tmp_path):
    (tmp_path / "a.wcp").touch()
    path, outcomes = tmp_path / "manifest.csv", set()
    table = b"file,subject,odor,onset,records,control\na.wcp,f1,AA,0.5,1-2,no\na.wcp,f1,TW,10,3,yes\n"
    for content in mutations(table, 200):
        path.write_bytes(content)
        try:
            outcomes.add(bool(read_manifest(path)[0]))
        except InputError:
            outcomes.add(False)
    assert outcomes == {True, False}
