"""The form for the animal."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from PyQt5.QtWidgets import QFrame, QHBoxLayout, QScrollArea, QVBoxLayout, QWidget

from olfrig.files.export.nwb_subject import lacking, standardized
from olfrig.gui import preferences
from olfrig.gui.dialogs.base import Dialog
from olfrig.gui.dialogs.entries import ListEntry, NumberEntry, OpenListEntry, TextEntry, number_text
from olfrig.gui.dialogs.form import Fault, Form, fault_of
from olfrig.model.subject import Subject
from olfrig.model.trial import Channel

_SPECIES = ("Oncorhynchus mykiss", "Salmo salar", "Salmo trutta", "Danio rerio", "Carassius auratus")
_SEXES = {"Not stated": "", "Female": "F", "Male": "M", "Unknown": "U", "Other": "O"}
_AGE_UNITS = {"D": "days", "W": "weeks", "M": "months", "Y": "years"}
_SITES = (
    "olfactory epithelium",
    "olfactory bulb",
    "ventral nucleus of the ventral telencephalon (Vv)",
    "posterior zone of the dorsal telencephalon (Dp)",
)


def _last() -> Subject:
    stored, blank = preferences.get("subject", dict[str, Any]()), asdict(Subject(length_cm=0.0, weight_g=0.0))
    subject = Subject(
        **{key: value for key, value in stored.items() if type(value) is type(blank.get(key, ()))}
    )
    return replace(subject, sites={key: site for key, site in subject.sites.items() if isinstance(site, str)})


def remembered() -> Subject:
    """Return the last fish's details, without those that differ from fish to fish."""
    return replace(_last(), id="", sex="", length_cm=None, weight_g=None)


class AgeEntry(TextEntry):
    """An age in words or as an ISO 8601 period, read as the latter."""

    def __init__(self) -> None:
        tip = 'In days, weeks, months or years: "6 months", "90 days or more". Or in ISO 8601: P6M.'
        super().__init__(tip, "such as 6 months, or 90 days or more")

    def read(self) -> str:
        text = super().read()
        period, at_least = re.subn(r"(?i)\s*(or more|\+)$", "", text.replace(",", "."))
        with suppress(ValueError):
            unclear = re.match(r"[1-9]\d{0,2}\.\d{3}\b", period)  # one, or a thousand
            if not unclear and not (at_least and "/" in period):
                return text and standardized(Subject("", _SPECIES[0], "U", period)).age + "/" * at_least
        raise ValueError(f'"{text}" is no clear age. Write it like "6 months" or "90 days or more".')

    def write(self, value: str) -> None:
        match = re.fullmatch(r"P(\d+)([DWMY])(/?)", value)
        super().write(f"{match[1]} {_AGE_UNITS[match[2]]}{' or more' * bool(match[3])}" if match else value)


def add_nwb_entries(form: Form) -> None:
    """Add the details without which there is no NWB file."""
    tip = "The Latin name, such as Oncorhynchus mykiss for the rainbow trout."
    form.add("species", "Species", OpenListEntry(tip, "Latin name", _SPECIES))
    form.add("sex", "Sex", ListEntry("Unknown is a valid answer, as for juveniles.", _SEXES))
    form.add("age", "Age", AgeEntry())


class SubjectForm(Dialog):
    """Only the ID is required: nothing else may keep an anesthetized fish waiting."""

    def __init__(
        self,
        parent: QWidget | None,
        channels: Sequence[Channel],
        done: Callable[[Subject], object],
        subject: Subject | None = None,
        action: str = "OK",
    ) -> None:
        names = [channel.name for channel in channels if channel.role in ("lfp", "eog")]
        super().__init__(parent, "subject_form", "The animal", action, (860, max(380, 110 + 28 * len(names))))
        self._done, self._last = done, _last()
        self._repeats_id = bool(subject and subject.id)
        last, subject = self._last, subject or remembered()
        self.form = form = Form("Animal", self._read)
        tip = "This animal's own name or number. Sessions with the same ID are analyzed as one animal."
        form.add("id", "ID", TextEntry(tip, f"the last was {last.id}" if last.id else "such as trout01"))
        add_nwb_entries(form)
        for key, title, unit in (("length_cm", "Length", "cm"), ("weight_g", "Weight", "g")):
            before = f" The last animal's was {number_text(value)}." if (value := getattr(last, key)) else ""
            form.add(key, title, NumberEntry(f"In {unit}.{before}", "not stated"), unit)
        form.add("anesthetic", "Anesthetic", TextEntry("With its dose and unit.", "drug and dose"))
        self.people = people = Form("Lab", self._read)
        people.add(
            "experimenter", "Experimenter", TextEntry('Archives ask for "Surname, Name".', "Surname, Name")
        )
        people.add("institution", "Institution", TextEntry("Where the experiment is done."))
        self.sites = Form("Electrode sites", self._read, "sites.")
        for name in names:
            self.sites.add(
                name, name, OpenListEntry(f"Where the electrode of {name} is.", "not stated", _SITES)
            )
        area, left, both = QScrollArea(), QVBoxLayout(), QHBoxLayout()
        self.body.addLayout(both)
        both.addLayout(left, 1)
        left.addWidget(form, 1)
        left.addWidget(people)
        area.setWidget(self.sites)
        area.setWidgetResizable(True)
        area.setFrameShape(QFrame.NoFrame)
        area.setFocusProxy(self.sites)
        both.addWidget(area, 1)
        for each, values in ((form, asdict(subject)), (people, asdict(subject)), (self.sites, subject.sites)):
            each.write(values)
        self._read()
        form.entries["id"].setFocus()

    def act(self) -> None:
        if subject := self._read(go=True):
            sites = {name: site for name, site in self._last.sites.items() if name not in self.sites.entries}
            preferences.put("subject", asdict(replace(subject, sites=sites | subject.sites)))
            self.accept()
            self._done(subject)

    def _read(self, *, go: bool = False) -> Subject | None:
        faults: list[Fault] = []
        sites = {name: site for name, site in self.sites.read(faults).items() if site}
        subject = Subject(**self.form.read(faults), **self.people.read(faults), sites=sites)
        if go and not subject.id:
            faults.insert(
                0, fault_of(self.form.entries["id"], "it is empty. Give the animal a name or number.")
            )
        for key in ("length_cm", "weight_g"):
            if (value := getattr(subject, key)) is not None and value <= 0:
                faults.append(fault_of(self.form.entries[key], "it must be more than 0, or left empty."))
        if self.show_faults(faults, go=go):
            return None
        if subject.id and subject.id == self._last.id and not self._repeats_id:
            self.say("The last animal had this ID too, so the two will be analyzed as one.", "warning")
        elif names := lacking(subject):
            latin = " The species must be its Latin name." * ("species" in names and bool(subject.species))
            self.say(f"An NWB file will also need: {', '.join(names)}.{latin} That can wait.", "muted")
        return subject
