import pytest
from hypothesis import given
from hypothesis import strategies as st
from PyQt5.QtCore import QLocale, QPointF, Qt
from PyQt5.QtGui import QColor

from olfrig.files.settings import load_protocol, load_rig
from olfrig.files.settings_edit import own_files, own_folder, save
from olfrig.gui.dialogs.entries import CommandEntry, NumberEntry
from olfrig.gui.dialogs.protocol import ProtocolEditor
from olfrig.model.colors import odor_colors

MINE = '# mine\ntrial_s = 1234.56789\nonset_s = 1.125 # late\npulse_s = 0.00001\n\n[[odor]]\nname = "AA"\n'


@pytest.fixture
def saved():
    return []


@pytest.fixture
def edit(use, saved):
    return lambda name: use(
        ProtocolEditor(None, name and load_protocol(name), load_rig("sim").value, saved.append)
    )


@pytest.fixture
def mine(tmp_path):
    save(tmp_path / "mine.toml", MINE)
    return tmp_path / "mine.toml"


def test_a_new_protocol_takes_every_key(edit, saved):
    user = edit(None)
    assert user["totals"].text() == "100 trials, 1 h 23 min 20 s in all, about 40 MB on disk with this rig"
    for key, text in {
        "name": "Año <b>",
        "trial_s": "30",
        "onset_s": "5,5",
        "pulse_s": ".25",
        "repeats": 4,
    }.items():
        user.type(key, text)
    user.choose("order", "Shuffled")
    for _ in range(3):
        user.click("odor.1.remove")
    user.click("odor.add")
    assert user.dialog.focusWidget() is user["odor.2.name"]
    user.type("odor.2.name", "Ser")
    user.type("odor.2.concentration", "10 µM")
    user.click("odor.2.up")
    user.click("odor.0.control")
    assert user["totals"].text().startswith("12 trials, 6 min in all, about 2.9 MB")
    assert "No valve has Ser" in user.message
    assert user["file"].text() == "Año_b.toml"
    user.type("file", "pilot 1.5")
    user.press(Qt.Key_Return)
    assert user.closed and saved == [load_protocol(own_files("protocol")["pilot 1.5"])]
    assert saved[0].value.model_dump() == {
        "format_version": 1, "name": "Año <b>", "trial_s": 30, "onset_s": 5.5, "pulse_s": 0.25, "repeats": 4,
        "order": "shuffled",
        "odors": [
            {"name": "AA", "concentration": "100 µM", "control": True},
            {"name": "Ser", "concentration": "10 µM", "control": False},
            {"name": "TW", "concentration": "", "control": True},
        ],
    }  # fmt: skip


def test_a_shipped_protocol_is_saved_as_a_copy_with_its_comments(edit, saved):
    user = edit("trout")
    user.click("odor.0.down")
    user.click("accept")
    assert saved[0].path == own_folder("protocol") / "my-trout.toml"
    assert saved[0].text.index("# bile salts") < saved[0].text.index("# amino acids")
    assert "83 minutes" not in saved[0].text


def test_the_timeline_shows_each_odor_in_its_color_at_its_time(edit):
    user = edit("trout")
    plot = user["timeline"]
    picture, view = plot.grab().toImage(), plot.shown[0].view
    for place, color in enumerate(odor_colors(["AA", "BS", "SE", "PEA", "TW"]).values()):
        middle = view.mapViewToScene(QPointF((place + 0.5) * 1000 / 60, -place))
        assert picture.pixelColor(plot.mapFromScene(middle)) == QColor(color)
    user.choose("order", "Shuffled")
    user.type("repeats", 100_000)
    assert plot.shown[0].title.startswith("The first 240 trials")


def test_loaded_numbers_are_neither_rounded_nor_misread_in_spanish(spanish, edit, mine):
    user = edit(mine)
    assert [user[key].text() for key in ("trial_s", "onset_s", "pulse_s")] == [
        "1234,56789",
        "1,1250",
        "1e-05",
    ]
    user.type("repeats", 3)
    user.click("accept")
    assert mine.read_text() == MINE.replace("01\n", '01\nformat_version = 1\nname = "mine"\nrepeats = 3\n')


@given(
    st.floats(allow_nan=False, allow_infinity=False) | st.integers(-(10**6), 10**6).map(lambda n: n / 1000)
)
def test_any_number_reads_back(qapp, value):
    for language in (QLocale.Spanish, QLocale.English):
        QLocale.setDefault(QLocale(language))
        entry = NumberEntry("")
        entry.write(value)
        assert entry.read() == value


@given(st.text(st.characters(max_codepoint=255)))
def test_any_command_reads_back(qapp, command):
    entry = CommandEntry("")
    entry.write(command)
    assert entry.read() == command


def test_faults_are_marked_with_their_remedy_and_nothing_is_saved(edit, saved):
    user = edit("trout")
    for name, text, marked, message in [
        ("trial_s", "1.000", {"trial_s"}, 'Trial length: "1.000" could mean 1 or 1000. Leave out'),
        ("trial_s", "50 s", {"trial_s"}, "with no unit"),
        ("trial_s", "4000", {"trial_s"}, "Trial length: it must be 3600 or less."),
        ("pulse_s", "0", {"pulse_s"}, "Pulse length: it must be more than 0."),
        ("repeats", "2,5", {"repeats"}, "not a whole number"),
        (
            "onset_s",
            "49,5",
            {"onset_s", "pulse_s", "trial_s"},
            "Lower onset or pulse length, or raise trial length.",
        ),
        ("odor.1.name", "", {"odor.1.name"}, "Odor 2, name: it is empty."),
        (
            "odor.3.name",
            "AA",
            {"odor.0.name", "odor.3.name"},
            '"AA 100 µM" is listed twice. Give each odor its own',
        ),
        ("file", "", {"file"}, "Save as: it is empty."),
    ]:
        before = user[name].text()
        user.type(name, text)
        user.click("accept")
        assert (user.marked, message in user.message) == (marked, True), user.message
        assert user.dialog.focusWidget().objectName() in marked and user[name].text() == text
        user.type(name, before)
        assert (user.marked, user.message) == (set(), "")
    for _ in range(5):
        user.click("odor.0.remove")
    user.click("accept")
    assert user.message == "There is no odor. Add one." and not saved and not own_files("protocol")


def test_another_file_is_replaced_only_on_request(edit, mine, saved):
    user = edit("trout")
    user.type("file", mine)
    user.click("accept")
    assert "exists already" in user.answer("Keep it")
    assert mine.read_text() == MINE and not user.closed
    user.click("accept")
    user.answer("Replace")
    assert load_protocol(mine) == saved[0] and saved[0].value.name == "trout"


def test_a_change_made_elsewhere_is_not_lost_unasked(edit, mine):
    user = edit(mine)
    mine.write_text(MINE + "# from Notepad\n")
    user.click("accept")
    assert "changed by another program" in user.answer("Keep it")
    assert mine.read_text().endswith("Notepad\n")


def test_escape_asks_only_if_there_are_edits(edit):
    user = edit("trout")
    user.type("repeats", 5)
    assert not user.dialog.close()
    user.answer("Keep editing")
    user.press(Qt.Key_Escape)
    user.answer("Discard")
    assert user.closed
    user = edit("trout")
    user.press(Qt.Key_Escape)
    assert user.closed


def test_tab_follows_the_rows_as_they_now_stand(edit):
    user = edit("demo")
    user.click("odor.add")
    last = len(user.dialog.table.rows) - 1
    user.click(f"odor.{last}.up")
    user["name"].setFocus()
    visited = []
    while "cancel" not in visited and len(visited) < 99:
        user.press(Qt.Key_Tab)
        visited.append(user.dialog.focusWidget().objectName())
    assert [name for name in visited if name and not name.endswith(("up", "down", "remove"))] == [
        "trial_s", "onset_s", "pulse_s", "repeats", "order",
        *(f"odor.{row}.{key}" for row in range(last + 1) for key in ("name", "concentration", "control")),
        "odor.add", "file", "accept", "cancel",
    ]  # fmt: skip
