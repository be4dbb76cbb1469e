"""What protocols and rigs have in common."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

SETTINGS_VERSION = 1


class Settings(BaseModel):
    """A table of a settings file. Nothing is coerced, and unknown keys are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)


def _plain_text(text: str) -> str:
    if any(character < " " for character in text):
        raise ValueError("it holds a line break or another control character. Remove it.")
    return text.strip()


def _name(text: str) -> str:
    if not text:
        raise ValueError("it is empty. Give it a name.")
    return text


def _known_version(version: int) -> int:
    if version > SETTINGS_VERSION:
        raise ValueError(f"format {version} comes from a newer olfrig. Update olfrig to read it.")
    return version


Text = Annotated[str, AfterValidator(_plain_text)]
Name = Annotated[Text, AfterValidator(_name)]
Version = Annotated[int, Field(ge=1), AfterValidator(_known_version)]
