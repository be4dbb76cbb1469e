"""The animal."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Subject:
    """What a paper and an NWB file need to know about the animal. Empty or None means not stated."""

    id: str = ""
    species: str = ""  # Latin binomial, such as "Oncorhynchus mykiss"
    sex: str = ""  # M, F, U (unknown) or O (other)
    age: str = ""  # ISO 8601, such as "P180D", or "P90D/" for "at least"
    length_cm: float | None = None
    weight_g: float | None = None
    anesthetic: str = ""
    sites: dict[str, str] = field(default_factory=dict)  # channel name -> where its electrode is
    experimenter: str = ""
    institution: str = ""
