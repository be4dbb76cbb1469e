"""What the NI driver's failures mean, and what to do about each."""

import contextlib
import warnings
from collections.abc import Iterator

from olfrig.model.errors import DeviceError

NO_DRIVER = (
    "The NI-DAQmx driver is not installed. Install it from ni.com, or with the command "
    "`python -m nidaqmx installdriver`, and restart the computer. To try olfrig without a card, "
    'use the rig "sim".'
)


_PULSES_STOPPED = (
    "{device} stopped playing the valve pulses, because they did not reach it in time. "
    "Close other programs and run `olfrig check`."
)
_MEANINGS = {
    (-200279,): (
        "{device} overflowed: the computer fell too far behind the card, and samples were lost. "
        "Close other programs, or lower rate_hz in the rig file."
    ),
    (-200361, -200010): (
        "{device} overflowed: the card could not hand its samples to the computer in time, and some "
        "were lost. Turn off power saving, or lower rate_hz in the rig file."
    ),
    (-200284,): (
        "{device} timed out: its samples stopped coming. Close any program that may have reset the card, "
        "and run `olfrig check`."
    ),
    (-50103,): (
        "{device} is in use by another program. Close that program (a test panel of NI MAX, WinWCP or "
        "another olfrig) and try again."
    ),
    (-200220,): (
        'There is no card named "{device}". Set device, under [daq] in the rig file, to the name that '
        "`olfrig check` or NI MAX shows."
    ),
    (-200170,): (
        "{device} lacks an input or a line that the rig file names. Compare each input, and the "
        "picospritzer's line, with the card's pinout in NI MAX."
    ),
    (-201003,): (
        "{device} is known to the driver but cannot be reached. Switch the computer off, seat the card "
        "firmly, and start again."
    ),
    (-200077, -200081): (
        "{device} refuses a setting. Check rate_hz, convert_rate_hz and each channel's range_v and "
        "terminal in the rig file."
    ),
    (-88705,): (
        "{device} is not active in the driver. Reset it in NI MAX, or restart the computer so that "
        "NI's services start again."
    ),
    (-88709, -88710): (
        "{device} was removed or reset while in use. Close NI MAX, check that the card is seated, and "
        "run `olfrig check`."
    ),
    (-200303, -200452): (
        "{device} cannot time a digital line by its sample clock. Use a line of port0 on an M Series "
        "card, or a picospritzer without line in the rig file."
    ),
    (-200290, -200621): _PULSES_STOPPED,
    (-50152,): (
        "{device} could not transfer clocked samples. On Linux the IOMMU can cause this: see NI's advice "
        "on turning it off. Otherwise run the card's self-test in NI MAX."
    ),
}
MEANINGS = {code: meaning for codes, meaning in _MEANINGS.items() for code in codes}
_OTHER = "{device} failed. Run `olfrig check`, and the card's self-test in NI MAX."
_DRIVER_KNOWS_MORE = (-200077, -200081, -200170)  # its text names the setting and the values allowed


@contextlib.contextmanager
def explained(device: str) -> Iterator[None]:
    """Turn whatever the driver raises inside the block into a `DeviceError`."""
    from nidaqmx import errors

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", errors.DaqWarning)  # such as for pulses cancelled on purpose
            yield
    except errors.DaqNotFoundError as error:
        raise DeviceError(NO_DRIVER) from error
    except errors.DaqNotSupportedError as error:
        raise DeviceError(
            "NI's driver does not exist for this operating system. Record on Windows or Linux; "
            'the rig "sim" and the analyses work anywhere.'
        ) from error
    except errors.DaqError as error:
        raise DeviceError(_explain(device, error.error_code, str(error))) from error
    except (errors.Error, OSError) as error:
        raise DeviceError(
            f"The NI-DAQmx driver is too old or is damaged. Install a current one from ni.com. ({error})"
        ) from error


def _explain(device: str, code: int, driver_text: str) -> str:
    meaning = MEANINGS.get(code, _OTHER).format(device=device)
    if code in MEANINGS and code not in _DRIVER_KNOWS_MORE:
        return f"{meaning} (NI error {code})"
    return f"{meaning} (NI error {code}: {' '.join(driver_text.split())})"
