import numpy as np
import pytest

from olfrig.files import journal
from olfrig.model.errors import InputError
from tests.support import make_trial

RAW = np.random.default_rng(0).integers(-32768, 32767, (40, 2), np.int16)
BLOCKS = np.split(RAW, [7, 8, 25])


@pytest.fixture
def written(tmp_path):
    """The journal's path, and its size after each block."""
    path = tmp_path / "trial_0001.journal"
    writer = journal.JournalWriter(path, make_trial(RAW.T, odor="µ", onset_s=0.01, details={"slot": 3}))
    sizes = []
    for block in BLOCKS:
        writer.append(block)
        sizes.append(path.stat().st_size)
    assert writer.sync() == 40
    writer.close()
    return path, sizes


def assert_holds_the_blocks_before(found, offset, sizes):
    n_samples = sum(len(block) for block, size in zip(BLOCKS, sizes, strict=True) if size <= offset)
    if n_samples:
        assert np.array_equal(found.trial.raw(), RAW[:n_samples])
        assert (found.trial.odor, found.trial.details["slot"]) == ("µ", 3)
    else:
        assert found.trial is None


def test_every_truncation_gives_the_whole_blocks(written):
    path, sizes = written
    content = path.read_bytes()
    for length in range(len(content) + 1):
        path.write_bytes(content[:length])
        found = journal.read_journal(path)
        assert_holds_the_blocks_before(found, length, sizes)
        assert not found.damaged


def test_no_flipped_byte_gives_a_wrong_sample(written):
    path, sizes = written
    content, rng = path.read_bytes(), np.random.default_rng(1)
    for offset in range(len(content)):
        changed = bytearray(content)
        changed[offset] ^= rng.integers(1, 256)
        path.write_bytes(changed)
        found = journal.read_journal(path)
        assert_holds_the_blocks_before(found, offset, sizes)
        assert found.damaged


def test_a_newer_journal_is_refused(written, monkeypatch):
    monkeypatch.setattr(journal, "FORMAT_VERSION", 0)
    with pytest.raises(InputError, match="newer olfrig"):
        journal.read_journal(written[0])
