"""What NWB and the DANDI archive need to know of the animal, from what people type."""

import re
from dataclasses import replace

from olfrig.model.errors import InputError
from olfrig.model.subject import Subject

EXAMPLES = {
    "species": '--species "Oncorhynchus mykiss" (the Latin name)',
    "sex": "--sex M, F, U (unknown) or O (other)",
    "age": "--age P180D (180 days), P6M (6 months) or P90D/ (90 days or more)",
}
_SEXES = {"m": "M", "male": "M", "macho": "M", "f": "F", "female": "F", "hembra": "F", "u": "U",
          "unknown": "U", "o": "O", "other": "O"}  # fmt: skip
_PERIOD = r"P(?=T?\d)(\d+(\.\d+)?Y)?(\d+(\.\d+)?M)?(\d+(\.\d+)?W)?(\d+(\.\d+)?D)?(T(\d+(\.\d+)?[HMS])+)?"


def _species(text: str) -> str | None:
    if re.fullmatch(r"http://purl\.obolibrary\.org/obo/NCBITaxon_\d+", text):
        return text
    return text if re.fullmatch(r"[A-Z][a-z]+ [a-z]+", text) else None


def _age(text: str) -> str | None:
    if match := re.fullmatch(r"(?i)(\d+(?:\.\d+)?) ?(d|days?|w|weeks?|mo|months?|y|years?)", text):
        return f"P{match[1]}{match[2][0].upper()}"
    text = text.upper()
    return text if re.fullmatch(rf"{_PERIOD}(/({_PERIOD})?)?|/{_PERIOD}", text, re.ASCII) else None


def _standard(subject: Subject) -> dict[str, str | None]:
    return {
        "species": _species(subject.species.strip()),
        "sex": _SEXES.get(subject.sex.strip().lower()),
        "age": _age(subject.age.strip()),
    }


def lacking(subject: Subject) -> list[str]:
    """Name the details that are missing, or not in a form that NWB takes."""
    return [name for name, value in _standard(subject).items() if value is None]


def standardized(subject: Subject) -> Subject:
    if names := lacking(subject):
        lines = [
            f"  {EXAMPLES[name]}" + (f', in place of "{given}"' if (given := getattr(subject, name)) else "")
            for name in names
        ]
        raise InputError("\n".join([f"NWB needs the animal's {', '.join(names)}. Add:", *lines]))
    return replace(subject, **_standard(subject))  # type: ignore[arg-type]
