"""Which units, columns or channels make up each population, from what the user typed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from olfrig.model.errors import InputError, suggest

_RANGE = re.compile(r"(\D*?)(\d+)\s*[-–:]\s*(?:\1)?(\d+)", re.IGNORECASE)


@dataclass(frozen=True)
class Choice:
    name: str
    indices: list[int]


def choose_two(
    a: str | None, b: str | None, names: Sequence[str], areas: Sequence[Sequence[str]], noun: str
) -> tuple[Choice, Choice]:
    """Resolve --a and --b. `areas` holds each way in which the file groups its `names`, the best first.

    Where the file has just two areas they need not be named.
    """
    if a is None or b is None:
        a, b = _the_two_areas(a, b, names, areas, noun)
    first, second = choose(a, names, areas, noun), choose(b, names, areas, noun)
    if shared := sorted(set(first.indices) & set(second.indices)):
        raise InputError(
            f'The {noun} "{names[shared[0]]}" is in both --a and --b, where it would correlate with itself. '
            "Put it in one of them."
        )
    return first, second


def choose(text: str, names: Sequence[str], areas: Sequence[Sequence[str]], noun: str) -> Choice:
    """Resolve a list of areas, names and ranges such as C1-C32, with commas between."""
    found = _named(text.strip(), names, areas, noun)  # a name may itself hold a comma
    if not found:
        for word in filter(None, map(str.strip, text.split(","))):
            if not (more := _named(word, names, areas, noun) or _in_range(word, names)):
                known = dict.fromkeys([*_all_areas(areas), *names])
                hint = (
                    suggest(word, known) if len(known) <= 30 else f"It has {_overview(names, areas, noun)}."
                )
                raise InputError(f'The input has no area or {noun} "{word}". {hint}')
            found += more
    if not found:
        raise InputError(f"A population needs at least one {noun}. It has {_overview(names, areas, noun)}.")
    name, indices = text.strip(), list(dict.fromkeys(found))
    if not any(map(str.isalpha, name)) and name not in _all_areas(areas):  # "6" alone would read as a result
        name = f"{noun}{'s' * (len(indices) > 1)} {name}"
    return Choice(name, indices)


def _named(word: str, names: Sequence[str], areas: Sequence[Sequence[str]], noun: str) -> list[int]:
    for fold in (str, str.casefold):
        for labels in (*areas, names):
            if found := [index for index, label in enumerate(labels) if word and fold(label) == fold(word)]:
                if labels is names and len(found) > 1:
                    raise InputError(
                        f'More than one {noun} is named "{word}". Choose by area, or rename one.'
                    )
                return found
    return []


def _in_range(word: str, names: Sequence[str]) -> list[int]:
    if not (match := _RANGE.fullmatch(word)):
        return []
    member = re.compile(rf"{re.escape(match[1])}(\d+)", re.IGNORECASE)
    numbers = [int(found[1]) if (found := member.fullmatch(name)) else -1 for name in names]
    return [index for index, number in enumerate(numbers) if int(match[2]) <= number <= int(match[3])]


def _the_two_areas(
    a: str | None, b: str | None, names: Sequence[str], areas: Sequence[Sequence[str]], noun: str
) -> tuple[str, str]:
    two = next((found for labels in areas if len(found := _all_areas([labels])) > 1), [])
    if len(two) != 2:
        raise InputError(
            f"Name the two populations with --a and --b. The input has {_overview(names, areas, noun)}."
        )
    first, second = two
    if (a or "").casefold() == second.casefold() or (b or "").casefold() == first.casefold():
        first, second = second, first
    return a or first, b or second


def _all_areas(areas: Sequence[Sequence[str]]) -> list[str]:
    return list(dict.fromkeys(label for labels in areas for label in labels if label))


def _overview(names: Sequence[str], areas: Sequence[Sequence[str]], noun: str) -> str:
    shown = ", ".join(names if len(names) <= 12 else [*names[:8], "...", *names[-2:]])
    known = _all_areas(areas)
    return f"the {noun}s {shown}" + (f"; and the areas {', '.join(known[:20])}" if known else "")
