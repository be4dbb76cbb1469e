"""The bytes that open or close a valve on a lab's own serial device, from a template in the rig file."""

import re

_PLACEHOLDER = re.compile(r"\{(valve0?)(?::(0\d)d?)?\}")


def text_command(template: str, valve: int) -> bytes:
    """Fill in {valve} (from 1), {valve0} (from 0) or {valve:02}; each character becomes one byte."""
    if stray := re.search(r"\{\w+(:\w*)?\}", _PLACEHOLDER.sub("", template)):
        raise ValueError(f"{stray[0]} is not known. Use {{valve}}, or {{valve0}} to count from 0.")
    text = _PLACEHOLDER.sub(lambda m: format(valve - (m[1] == "valve0"), m[2] or ""), template)
    try:
        return text.encode("latin-1")
    except UnicodeEncodeError as error:
        raise ValueError(f'"{text[error.start]}" is not a single byte. Use the _hex form instead.') from None


def hex_command(template: str, valve: int) -> bytes:
    """Read hex bytes, among which {valve} and {valve0} are one byte and {sum} adds up those before it."""
    command = bytearray()
    for word in re.findall(r"\{\w*\}|[^\s,{]+|\{", template):
        known = {"{valve}": valve, "{valve0}": valve - 1, "{sum}": sum(command) % 256}
        try:
            command += (
                bytes([known[word]]) if word in known else bytes.fromhex(word.lower().removeprefix("0x"))
            )
        except ValueError:
            raise ValueError(
                f'"{word}" is not a hex byte. Write pairs of hex digits, as in "A0 {{valve}} 01 {{sum}}".'
            ) from None
    return bytes(command)
