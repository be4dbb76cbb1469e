"""The NI back end, through the unmodified nidaqmx package, against the stand-in driver."""

import functools
import json
import subprocess
import sys
import time

import numpy as np
import pytest

from olfrig.devices.contracts import Pulse
from olfrig.devices.ni import Card, NiDaq, list_cards
from olfrig.devices.ni_errors import MEANINGS
from olfrig.model.errors import DeviceError
from olfrig.model.rig import Rig
from tests.standin.ni import expected_codes, install_card

pytestmark = pytest.mark.filterwarnings("error::nidaqmx.errors.DaqWarning")

CHANNELS = [
    {"name": "OB", "input": "ai3", "terminal": "diff", "range_v": 0.2},
    {"name": "Dp", "input": "ai9", "terminal": "nrse", "range_v": 5},
    {"name": "Valve", "input": "ai4", "role": "ttl"},
]


@pytest.fixture
def plug(monkeypatch, tmp_path):
    return functools.partial(install_card, monkeypatch, tmp_path, speed="max", loopback=4)


@pytest.fixture
def make_daq(monkeypatch):  # after monkeypatch, so that the cards close while the stand-in is still there
    made = []

    def make(line="port0/line5", **daq):
        picospritzer = {"kind": "ttl", "line": line} if line else {"kind": "simulated"}
        made.append(
            NiDaq(Rig.model_validate({"daq": daq, "channel": CHANNELS, "picospritzer": picospritzer}))
        )
        return made[-1]

    yield make
    for daq in made:
        daq.close()


def started(daq, *pulses):
    daq.open()
    daq.start([Pulse(*pulse) for pulse in pulses])
    return daq


def high_samples(block):
    return np.flatnonzero(block[:, 2] > 8000).tolist()


@pytest.mark.parametrize("driver", ["current", "old"])
def test_blocks_of_any_size_follow_each_other_and_pulses_fall_on_their_samples(plug, make_daq, driver):
    card = plug(driver=driver)
    daq = started(make_daq(), (0, 3), (100, 150), (700, 701))
    blocks = [daq.read(n) for n in (1, 40, 7, 952)]
    assert all(block.dtype == np.int16 and block.flags.c_contiguous for block in blocks)
    np.testing.assert_array_equal(np.vstack(blocks)[:, :2], expected_codes([3, 9], 0, 1000))
    assert high_samples(np.vstack(blocks)) == [0, 1, 2, *range(100, 150), 700]
    assert card.pulses() == [(0, 3), (100, 150), (700, 701)]
    assert daq.acquired() == 1000


def test_the_card_s_own_settings_are_read_back(plug, make_daq):
    card = plug()
    info = make_daq(rate_hz=15000, convert_rate_hz=50000).open()
    assert info.rate_hz == 20e6 / 1333
    assert info.block_samples == 375
    assert info.identity == "Dev1 (PCI-6221, serial 1A2B3C4)"
    np.testing.assert_allclose(info.volts[:, 1], np.array([0.2, 5, 10]) * 1.05 / 32768)
    np.testing.assert_allclose(info.volts[:, 0] / info.volts[:, 1], [23, 29, 24])
    assert (info.volts[:, 3] < 0).all()
    details = json.loads(json.dumps(info.details))
    assert details["read_back_ranges_v"] == [[-0.2, 0.2], [-5, 5], [-10, 10]]
    assert details["convert_rate_hz"] == 50000
    assert details["coefficients"] == info.volts.tolist()
    diff, nrse, rse = 10106, 10078, 10083  # listed in the order of the scan
    assert [event[1:] for event in card.events("terminal")] == [(3, diff), (9, nrse), (4, rse)]


def test_a_linear_calibration_is_padded_and_a_missing_one_refused(plug, make_daq):
    plug(coefficients=2)
    daq = make_daq()
    volts = daq.open().volts
    assert volts.shape == (3, 4) and volts[:, :2].all() and not volts[:, 2:].any()
    daq.close()
    plug(coefficients=1)
    with pytest.raises(DeviceError, match="calibration"):
        daq.open()


def test_a_card_made_up_in_ni_max_says_so(plug, make_daq):
    plug(simulated=True)
    info = make_daq().open()
    assert "simulated" in info.identity
    assert info.details["simulated_by_driver"]


def test_samples_come_in_real_time_and_wait_for_a_slow_reader(plug, make_daq):
    plug(speed=1)
    daq = make_daq()
    daq.open()
    before = time.monotonic()
    daq.start()
    daq.read(100)
    assert time.monotonic() - before >= 0.1
    time.sleep(0.1)
    assert daq.acquired() >= 200
    np.testing.assert_array_equal(daq.read(10)[:, :2], expected_codes([3, 9], 100, 10))


def test_a_restart_in_mid_pulse_ends_it_and_counts_from_zero_again(plug, make_daq):
    card = plug()
    daq = started(make_daq(), (10, 100), (200, 300))
    daq.read(50)
    daq.start([Pulse(20, 25)])
    block = daq.read(400)
    np.testing.assert_array_equal(block[:, :2], expected_codes([3, 9], 0, 400))
    assert high_samples(block) == list(range(20, 25))
    assert card.pulses() == [(10, 50), (20, 25)]


def test_cancelling_drops_the_line_and_leaves_the_stream_whole(plug, make_daq):
    card = plug()
    daq = started(make_daq(), (10, 100), (200, 300))
    daq.read(50)
    daq.cancel_pulses()
    np.testing.assert_array_equal(daq.read(400)[:, :2], expected_codes([3, 9], 50, 400))
    assert card.pulses() == [(10, 50)]


def test_closing_in_mid_pulse_drops_the_line_and_frees_the_card(plug, make_daq):
    card = plug()
    daq = started(make_daq(), (10, 100))
    daq.read(50)
    daq.close()
    daq.close()
    assert card.pulses() == [(10, 50)]
    assert started(make_daq()).read(5).shape == (5, 3)


def test_the_line_goes_low_at_start_up_even_if_the_inputs_are_refused(plug, make_daq):
    card = plug(inputs=8)
    with pytest.raises(DeviceError, match="lacks an input"):
        make_daq().open()
    assert card.events()[0] == ("write", -1, 0)


def test_a_line_that_a_dead_process_left_high_goes_low_at_start_up(plug, make_daq):
    card = plug()
    card.log.write_text("edge 10 1\n")
    make_daq().open()
    assert card.pulses() == [(10, -1)]


def test_a_rig_without_a_line_leaves_the_outputs_alone(plug, make_daq):
    card = plug()
    daq = started(make_daq(line=""))
    daq.cancel_pulses()
    with pytest.raises(DeviceError, match="no trigger line"):
        daq.start([Pulse(1, 2)])
    daq.close()
    assert card.events("write", "pattern") == []


@pytest.mark.parametrize(
    ("fault", "says"), [("overflow", "overflowed"), ("timeout", "timed out"), ("underflow", "valve pulses")]
)
def test_a_fault_ends_the_stream_and_the_pulse_until_a_new_start(plug, make_daq, fault, says):
    card = plug(fault=fault, fault_at=100)
    daq = started(make_daq(), (50, 500))
    daq.read(80)
    with pytest.raises(DeviceError, match=says):
        for _ in range(2):
            daq.read(40)
    assert card.events("edge") and card.line_is_low
    with pytest.raises(DeviceError, match="has ended"):
        daq.read(1)
    daq.start()
    np.testing.assert_array_equal(daq.read(10)[:, :2], expected_codes([3, 9], 0, 10))


def test_a_reader_that_stalls_for_longer_than_the_buffer_is_told(plug, make_daq):
    plug(speed=1000)
    daq = started(make_daq())
    time.sleep(0.1)
    with pytest.raises(DeviceError, match="samples were lost"):
        daq.read(40)


def test_a_removed_card_can_still_be_closed(plug, make_daq):
    plug(fault="removal", fault_at=100)
    daq = started(make_daq(), (500, 600))
    daq.read(100)
    with pytest.raises(DeviceError, match="removed"):
        daq.read(1)
    with pytest.raises(DeviceError, match="removed"):
        daq.cancel_pulses()
    daq.close()


def test_each_error_code_has_its_own_words_and_an_unknown_one_the_driver_s(plug, make_daq):
    for code in [*MEANINGS, -12345]:
        plug(fault=code, fault_at=-1)
        with pytest.raises(DeviceError, match=rf"Dev1.*\. \(NI error {code}") as caught:
            make_daq().open()
        assert ("Dev1 failed" in str(caught.value)) == (code not in MEANINGS)
    assert "An injected fault" in str(caught.value)


def test_a_second_user_of_the_card_is_refused_and_the_first_goes_on(plug, make_daq):
    card = plug()
    first = started(make_daq(), (10, 20))
    with pytest.raises(DeviceError, match="in use by another program"):
        make_daq().open()
    first.read(40)
    assert card.pulses() == [(10, 20)]


def test_a_wrong_name_is_answered_with_the_right_one(plug, make_daq):
    plug(device="Dev2")
    with pytest.raises(DeviceError, match='set device = "Dev2"'):
        make_daq().open()
    plug(device="")
    with pytest.raises(DeviceError, match="sees no card"):
        make_daq().open()


def test_cards_are_listed(plug):
    plug()
    assert list_cards() == [Card("Dev1", "PCI-6221", "1A2B3C4", tuple(f"ai{n}" for n in range(16)), False)]
    plug(driver="old")
    assert list_cards() == [Card("Dev1", "PCI-6221", "1A2B3C4", (), False)]


def test_without_a_driver_it_says_what_to_install(plug, make_daq):
    plug(driver=None)
    for attempt in (list_cards, make_daq().open):
        with pytest.raises(DeviceError, match="NI-DAQmx driver is not installed"):
            attempt()


def test_a_setting_that_an_old_driver_lacks_is_not_dropped_silently(plug, make_daq):
    plug(driver="old")
    with pytest.raises(DeviceError, match="too old"):
        make_daq(convert_rate_hz=50000).open()


def test_the_package_is_imported_on_use_and_a_new_process_finds_the_stand_in(plug):
    plug()
    script = "import sys, olfrig.devices.ni as ni; print('nidaqmx' in sys.modules, *ni.list_cards())"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert result.stdout == "False Dev1 (PCI-6221, serial 1A2B3C4)\n"


@pytest.mark.parametrize(
    ("wiring", "high"),
    [({"missing": True}, range(0)), ({"late": 7}, range(17, 27)), ({"longer": -4}, range(10, 16))],
)
def test_the_stand_in_s_loop_back_can_be_faulty(plug, make_daq, wiring, high):
    plug(**wiring)
    assert high_samples(started(make_daq(), (10, 20)).read(50)) == list(high)


def test_the_stand_in_refuses_what_the_card_refuses(plug):
    plug()
    import nidaqmx
    from nidaqmx.constants import TerminalConfiguration

    def clocked_output(task, line, source):
        task.do_channels.add_do_chan(f"Dev1/{line}")
        task.timing.cfg_samp_clk_timing(1000, source=source)

    def output_trigger(task):
        clocked_output(task, "port0/line0", "/Dev1/ai/SampleClock")
        task.triggers.start_trigger.cfg_dig_edge_start_trig("/Dev1/ai/StartTrigger")

    def too_fast(task):
        task.ai_channels.add_ai_voltage_chan("Dev1/ai0")
        task.timing.cfg_samp_clk_timing(260_000)

    def differential(task):
        task.ai_channels.add_ai_voltage_chan("Dev1/ai8", terminal_config=TerminalConfiguration.DIFF)

    for set_up, code in [
        (lambda task: clocked_output(task, "port0/line0", ""), -200303),
        (lambda task: clocked_output(task, "port1/line0", "/Dev1/ai/SampleClock"), -200077),
        (output_trigger, -200452),
        (too_fast, -200077),
        (differential, -200077),
    ]:
        with nidaqmx.Task() as task, pytest.raises(nidaqmx.DaqError) as caught:
            set_up(task)
            task.start()
        assert caught.value.error_code == code
