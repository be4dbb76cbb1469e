import pytest
from PyQt5.QtCore import Qt

from olfrig.gui import preferences
from olfrig.gui.dialogs.subject import AgeEntry, SubjectForm, remembered
from olfrig.model.subject import Subject
from olfrig.model.trial import Channel

CHANNELS = [Channel("EOG", "mV", "eog"), Channel("<b>OB", "µV"), Channel("Valve", "V", "ttl")]


def test_the_next_fish_starts_from_the_last_but_not_from_its_measures(spanish, use):
    fish = []
    user = use(SubjectForm(None, CHANNELS, fish.append))
    typed = {
        "id": "trucha 1",
        "age": "6 months",
        "length_cm": "12,5",
        "weight_g": "31.2",
        "anesthetic": "MS-222",
    }
    for key, text in {
        **typed,
        "experimenter": "Peña, Ana",
        "institution": "UV",
        "sites.<b>OB": "left bulb",
    }.items():
        user.type(key, text)
    assert "will also need: species, sex" in user.message
    user.choose("species", "Oncorhynchus")
    user.choose("sex", "Female")
    user.press(Qt.Key_Return)
    lasting = {
        "anesthetic": "MS-222",
        "sites": {"<b>OB": "left bulb"},
        "experimenter": "Peña, Ana",
        "institution": "UV",
    }
    assert fish == [Subject("trucha 1", "Oncorhynchus mykiss", "F", "P6M", 12.5, 31.2, **lasting)]
    user = use(SubjectForm(None, CHANNELS, fish.append))
    user.type("id", "trucha 1")
    assert "analyzed as one" in user.message
    user.type("id", "trucha 2")
    user.click("accept")
    assert fish[1] == Subject("trucha 2", "Oncorhynchus mykiss", "", "P6M", **lasting)


def test_only_the_id_is_required(use):
    fish = []
    user = use(SubjectForm(None, CHANNELS, fish.append))
    user.type("weight_g", "-3")
    user.click("accept")
    assert user.marked == {"id", "weight_g"} and not fish
    user.type("weight_g", "")
    user.type("id", "7")
    user.click("accept")
    assert fish == [Subject("7")]


@pytest.mark.parametrize(
    ("text", "age"),
    [("180 d", "P180D"), ("1,5 years", "P1.5Y"), ("90 days or more", "P90D/"), ("p90d/p120d", "P90D/P120D"),
     ("6", None), ("adult", None), ("1.000 days", None), ("P90D/ or more", None)],
)  # fmt: skip
def test_ages(qapp, text, age):
    entry = AgeEntry()
    entry.setText(text)
    if age is None:
        with pytest.raises(ValueError, match="no clear age"):
            entry.read()
    else:
        entry.write(entry.read())
        assert entry.read() == age


def test_damaged_memory_is_passed_over():
    preferences.put(
        "subject", {"species": 3, "sites": {"OB": [], "Vv": "x"}, "fins": 2, "anesthetic": "MS-222"}
    )
    assert remembered() == Subject(anesthetic="MS-222", sites={"Vv": "x"})
