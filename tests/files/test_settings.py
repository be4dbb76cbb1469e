import pytest

from olfrig.files.settings import load_protocol, load_rig, shipped
from olfrig.model.errors import InputError

TROUT = shipped("protocol")["trout"].read_text(encoding="utf-8")
CARD = shipped("rig")["pci6221"].read_text(encoding="utf-8")


def test_every_shipped_file_loads():
    assert {"trout", "dose-response", "shuffled", "demo"} <= {
        load_protocol(n).value.name for n in shipped("protocol")
    }
    assert [name for name in shipped("rig") if load_rig(name).value.simulated] == ["sim"]
    trout = load_protocol("trout").value
    assert trout.labels == ("AA", "BS", "SE", "PEA", "TW")
    assert (trout.n_trials, trout.trial_s, trout.onset_s, trout.pulse_s) == (100, 50, 10, 1)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252", "utf-32"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_notepad_saves_give_the_same_settings(tmp_path, encoding, newline):
    for text, load, name in ((TROUT, load_protocol, "trout"), (CARD, load_rig, "pci6221")):
        (tmp_path / "saved.toml").write_bytes(text.replace("\n", newline).encode(encoding))
        assert load(tmp_path / "saved.toml").value == load(name).value


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("repeats =", "repeets =", ["repeets", 'Did you mean "repeats"']),
        ("control =", "contrl =", ["odor 5, contrl", '"control"']),
        ("pulse_s = 1", "pulse_s = 0,5", ["line 6", "pulse_s", "decimal comma"]),
        ("pulse_s = 1", 'pulse_s = "0,5"', ["pulse_s", "decimal comma"]),
        ("pulse_s = 1", "pulse_s = 1 s", ["pulse_s", "no unit"]),
        ("pulse_s = 1", "pulse_s = nan", ["pulse_s", "ordinary number"]),
        ("pulse_s = 1", "pulse_s = true", ["pulse_s", "a number"]),
        ("pulse_s = 1", "pulse_s = -1", ["pulse_s", "more than 0"]),
        ("onset_s = 10", "onset_s = 49.5", ["onset_s + pulse_s is 50.5 s", "raise trial_s"]),
        ("repeats = 20", "repeats = 2.5", ["repeats", "whole number"]),
        ('= "blocked"', '= "shufled"', ["order", '"shuffled"']),
        ("repeats =", "repeats\u00a0=", ["line 7", "no-break space"]),
        ('"AA"', "“AA”", ["curly quotes"]),
        ('"PEA"', '"AA"', ['"AA 100 µM" is listed twice']),
        ("control = true", "repeats = 3", ["odor 5, repeats", "top of the file"]),
        ("format_version = 1", "format_version = 2", ["newer olfrig"]),
        ("rate_hz = 1000", "rate_hz = 100000", ["rate_hz", "62500 or less"]),
        ("mains_hz", "rate_hz", ["Move it into the daq section"]),
        ('input = "ai3"', 'input = "ai16"', ["channel 4, input", "ai15"]),
        ('input = "ai3"', 'input = "ai2"', ['input = "ai2"']),
        ('"ai3"\nrole = "lfp"\nterminal = "rse"', '"ai9"\nterminal = "diff"', ['"Dp"', "ai0 to ai7"]),
        ("range_v = 10", "range_v = 2", ["range_v", "10, 5, 1 or 0.2"]),
        ('unit = "mV"', 'unit = "mv"', ["unit", '"mV"']),
        ("gain = 1000\n", "gain = 0\n", ["gain", "cannot be 0"]),
        ('"ON {valve}', '"ON {valv}', ["picospritzer, open", "{valve}"]),
        ('close = "OFF', 'close = "ON', ["open and close are the same"]),
        ('open = "ON {valve}\\r"', 'open_hex = "A0 1"', ["open_hex", "pairs of hex digits"]),
        ("on a prompt", "\nAA = 1\nBS = 1", ["valve 1", '"AA"']),
        ("on a prompt", "\nAA 1 mM = 1", ['"AA 1 mM" = 1']),
    ],
)
def test_a_fault_is_told_with_file_key_and_remedy(tmp_path, old, new, words):
    text, load = (TROUT, load_protocol) if old in TROUT else (CARD, load_rig)
    assert old in text
    (tmp_path / "mine.toml").write_text(text.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(InputError) as error:
        load(tmp_path / "mine.toml")
    assert [word for word in ["mine.toml", *words] if word not in str(error.value)] == []


def test_a_simulated_rig_needs_only_its_kind_and_a_real_one_is_never_guessed(tmp_path):
    path = tmp_path / "rig.toml"
    path.write_text('[daq]\nkind = "simulated"\n', encoding="utf-8")
    assert load_rig(path).value.channels == load_rig("sim").value.channels
    path.write_text("", encoding="utf-8")
    with pytest.raises(InputError, match="channel is missing"):
        load_rig(path)


def test_one_odor_at_several_concentrations_gets_labels_and_valves_of_its_own(tmp_path):
    (tmp_path / "rig.toml").write_text(CARD + 'BS = 2\n"BS 1 mM" = 3\nAA = 4\n', encoding="utf-8")
    protocol, valves = (
        load_protocol("dose-response").value,
        load_rig(tmp_path / "rig.toml").value.picospritzer,
    )
    found = {
        label: valves.valve_of(odor, label)
        for odor, label in zip(protocol.odors, protocol.labels, strict=True)
    }
    assert {label: valve for label, valve in found.items() if valve} == {"AA": 4, "BS 1 mM": 3}


def test_two_encodings_in_one_file_are_refused_rather_than_garbled(tmp_path):
    (tmp_path / "mixed.toml").write_bytes("# año\n".encode("cp1252") + TROUT.encode("utf-8"))
    with pytest.raises(InputError, match="UTF-8 but for a character on line 1"):
        load_protocol(tmp_path / "mixed.toml")
