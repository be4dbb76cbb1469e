"""A protocol: which odors, how often, and when in a trial."""

import random
from typing import Literal, Self

from pydantic import Field, model_validator

from olfrig.model.settings import SETTINGS_VERSION, Name, Settings, Text, Version


class Odor(Settings):
    name: Name
    concentration: Text = ""
    control: bool = False

    @property
    def full_name(self) -> str:
        return f"{self.name} {self.concentration}".strip()


class Protocol(Settings):
    format_version: Version = SETTINGS_VERSION
    name: Name = "protocol"
    trial_s: float = Field(default=50, gt=0, le=3600)
    onset_s: float = Field(default=10, ge=0)
    pulse_s: float = Field(default=1, gt=0)
    repeats: int = Field(default=20, ge=1, le=100_000)
    order: Literal["blocked", "interleaved", "shuffled"] = "blocked"
    odors: list[Odor] = Field(alias="odor", min_length=1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        end_s = self.onset_s + self.pulse_s
        if end_s >= self.trial_s:
            raise ValueError(
                f"the pulse must end inside the trial, but onset_s + pulse_s is {end_s:g} s and trial_s is "
                f"{self.trial_s:g} s. Lower onset_s or pulse_s, or raise trial_s."
            )
        for label in self.labels:
            if self.labels.count(label) > 1:
                raise ValueError(
                    f'the odor "{label}" is listed twice. Give each [[odor]] its own name or concentration.'
                )
        return self

    @property
    def labels(self) -> tuple[str, ...]:
        """Each odor's name, with its concentration where that name is listed more than once."""
        names = [odor.name for odor in self.odors]
        return tuple(odor.name if names.count(odor.name) == 1 else odor.full_name for odor in self.odors)

    @property
    def n_trials(self) -> int:
        return self.repeats * len(self.odors)

    @property
    def duration_s(self) -> float:
        return self.n_trials * self.trial_s

    def plan(self, seed: int) -> list[int]:
        """Return each trial's index into `odors`. A shuffled plan gives every odor once per round."""
        indices = range(len(self.odors))
        if self.order == "blocked":
            return [index for index in indices for _ in range(self.repeats)]
        if self.order == "interleaved":
            return list(indices) * self.repeats
        rng = random.Random(seed)
        return [index for _ in range(self.repeats) for index in rng.sample(indices, len(indices))]
