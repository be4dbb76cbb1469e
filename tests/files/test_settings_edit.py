import errno
import os
import re
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from olfrig.files.settings import load_protocol, load_rig, shipped
from olfrig.files.settings_edit import WouldReplace, edited_text, own_files, own_folder, save
from olfrig.model.errors import InputError, StorageError
from olfrig.model.protocol import Protocol
from olfrig.model.rig import Rig

NOTED = """\
# Ana's protocol
format_version = 1
repeats = 3           # few
name = 'pilot'
trial_s = 5e1

# from the freezer
[[odor]]
name = "AA"  # amino acids

# fresh each day
# (see the notebook)
[[odor]]
concentration = "1:500"
name = "SE"
# keep on ice

[[odor]]
name = "TW"
control = true
"""


def changed(model, text, **keys):
    return model.model_validate({**tomllib.loads(text), **keys})


def test_unchanged_files_stay_letter_for_letter():
    for name in shipped("protocol"):
        file = load_protocol(name)
        assert edited_text(file.text, file.value, range(len(file.value.odors))) == file.text
    for name in shipped("rig"):
        file = load_rig(name)
        assert edited_text(file.text, file.value, range(len(file.value.inputs))) == file.text


def test_only_the_changed_lines_change():
    text = edited_text(NOTED, changed(Protocol, NOTED, repeats=12, pulse_s=2.0), [0, 1, 2])
    assert text == NOTED.replace("= 3 ", "= 12 ").replace("5e1\n", "5e1\npulse_s = 2\n")


def test_comments_move_and_go_with_their_odor():
    _, skin, water = tomllib.loads(NOTED)["odor"]
    value = changed(Protocol, NOTED, odor=[water, {"name": "BS"}, skin])
    assert edited_text(NOTED, value, [2, None, 1]).partition("5e1\n")[2] == (
        '\n[[odor]]\nname = "TW"\ncontrol = true\n\n[[odor]]\nname = "BS"\n'
        "\n# fresh each day\n# (see the notebook)\n"
        '[[odor]]\nconcentration = "1:500"\nname = "SE"\n# keep on ice\n'
    )


def test_a_removed_key_leaves_its_comment():
    file = load_rig("lcus")
    table = file.value.model_dump(by_alias=True)
    table["picospritzer"]["n_valves"] = None
    text = edited_text(file.text, Rig.model_validate(table), range(4))
    assert "# n_valves = 8          # the relays on the board" in text
    assert "n_valves" not in tomllib.loads(text)["picospritzer"]


LAYOUTS = [
    "",
    '[daq] # one\nkind = "simulated" # two',
    'daq.kind = "simulated" # one\npicospritzer.valves.AA = 1 # two\n',
    'daq = {kind = "simulated"} # one\npicospritzer = {kind = "ttl", valves = {AA = 1}} # two\n',
    'channel = [\n  {name = "A"}, # one\n]\n# two\n[picospritzer]\nkind = "ttl"\nvalves = {"A A" = 1}\n',
    '[picospritzer.valves] # one\nAA = 1\n# two\n["daq"]\nkind = "simulated"\n',
    '[[channel]]\nname = "A"\n[picospritzer] # one\nkind = "ttl"\nreply = """\n[x]\n# y"""\n'
    '  [[channel]]\nname = "B"\n[picospritzer.valves]\n# two\n',
    '[daq] # one\nkind = "simulated"\n[picospritzer]\nvalves.AA = 2\nvalves.BS = 1\nbaud = 300 # two\n',
]
names = st.text('Aµ #"\\[].=\u2028', min_size=1, max_size=4).map(str.strip).filter(bool)


@settings(max_examples=10)
@pytest.mark.parametrize("text", LAYOUTS, ids=range(len(LAYOUTS)))
@given(
    channels=st.lists(names, min_size=1, max_size=3, unique=True),
    odors=st.lists(names, max_size=2, unique=True),
    gain=st.floats(1e-9, 1e20),
    command=st.text(st.characters(max_codepoint=255, exclude_characters="{"), max_size=4),
    kind=st.sampled_from(["ni", "simulated"]),
)
def test_any_rig_can_be_saved_over_any_layout(text, channels, odors, gain, command, kind):
    valves = {odor: valve for valve, odor in enumerate(odors, 1)}
    commands = {"open": command + "\x1b\x7f{valve}", "close": "{valve}-" + command, "valves": valves}
    value = Rig.model_validate(
        {
            "daq": {"kind": kind},
            "channel": [{"name": name, "gain": gain} for name in channels],
            "picospritzer": {"kind": "commands", "port": "COM1", **commands},
        }
    )
    result = edited_text(text, value, [0, None, None][: len(channels)])
    assert Rig.model_validate(tomllib.loads(result)) == value
    assert all(re.search(f"#.* {word}", result) for word in ("one", "two") if text)


def test_saving_replaces_only_the_text_that_was_seen(tmp_path):
    path = tmp_path / "new" / "a.toml"
    save(path, "first\n")
    with pytest.raises(WouldReplace, match="exists already"):
        save(path, "second\n")
    with pytest.raises(WouldReplace, match="another program"):
        save(path, "second\n", seen="older\n")
    assert path.read_text() == "first\n"
    save(path, "second\n", seen="first\n")
    assert path.read_text() == "second\n"
    save(path, "third\n", force=True)
    assert [each.read_text() for each in path.parent.iterdir()] == ["third\n"]


def test_a_notepad_file_keeps_its_line_ends(tmp_path):
    path = tmp_path / "a.toml"
    path.write_bytes("# µ\r\n".encode("cp1252"))
    save(path, "# µM\n", seen="# µ\n")
    assert path.read_bytes() == "# µM\r\n".encode()


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "full")

    save(tmp_path / "a.toml", "old\n")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(StorageError, match="disk is full"):
        save(tmp_path / "a.toml", "new\n", seen="old\n")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old\n"]


def test_shipped_files_and_sessions_are_never_written(tmp_path, monkeypatch):
    for folder in ("shipped", "session"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "rig.toml").write_text("old")
    (tmp_path / "session" / "session.json").write_text("{}")
    monkeypatch.setattr(
        "olfrig.files.settings_edit.shipped", lambda _: {"rig": tmp_path / "shipped/rig.toml"}
    )
    for name in ("shipped/rig.toml", "shipped/new.toml", "session/../shipped/rig.toml", "session/rig.toml"):
        with pytest.raises(InputError, match="never change"):
            save(tmp_path / name, "new", force=True)
    assert {path.read_text() for path in tmp_path.glob("*/*.toml")} == {"old"}


def test_own_files_are_listed_by_name():
    assert own_files("rig") == {}
    save(own_folder("rig") / "bench.toml", "")
    assert own_files("rig") == {"bench": own_folder("rig") / "bench.toml"}


@pytest.mark.parametrize(("model", "title"), [(Protocol, "Protocol"), (Rig, "Rig")])
def test_the_manual_has_every_key(model, title):
    manual = (Path(__file__).parents[2] / "docs" / "settings.md").read_text(encoding="utf-8")
    part = manual.partition(f"\n## {title} file")[2].partition("\n## ")[0]
    schema = model.model_json_schema()
    for table in (schema, *schema["$defs"].values()):
        for key in table["properties"]:
            assert re.search(rf"`\[*(\w+\.)?{key}\]*`", part), key
