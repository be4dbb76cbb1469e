"""Foreign files, built byte by byte from the formats' descriptions."""

import struct

import edfio
import numpy as np


def codes(*shape, seed=0):
    return np.random.default_rng(seed).integers(-30000, 30000, shape).astype("<i2")


def write_wcp(path, counts, *, version=9, comma=False, order=None, records=None, **keys):
    """`counts` is (records, samples, channels); a key given as None is left out of the header.

    By default a count is 10 V / 32768 at a gain of 1 V per mV. `records` maps an index to its own status,
    ranges, interval or marker.
    """
    n_records, n_samples, n_channels = counts.shape
    block = 1024 * ((n_channels - 1) // 8 + 1)
    sectors = -(-n_samples * n_channels // 256)
    order = list(range(n_channels)) if order is None else order
    header = {"VER": version, "CTIME": "20/11/2011 16:15:13", "NBH": block, "ADCMAX": 32767, "NC": n_channels}
    header |= {"NBA": block // 512, "NBD": sectors, "AD": 5, "NR": n_records, "DT": 0.001, "NZ": 20}
    for n in range(n_channels):
        name = ["EOG", "OB", "Vv", "Dp"][n] if n < 4 else f"Ch.{n}"
        header |= {
            f"YO{n}": order[n],
            f"YU{n}": "mV",
            f"YN{n}": name,
            f"YG{n}": 1.0,
            f"YZ{n}": 7,
            f"YR{n}": -1,
        }
    lines = [
        f"{key}={str(value).replace('.', ',') if comma and isinstance(value, float) else value}\r\n"
        for key, value in (header | keys).items()
        if value is not None
    ]
    with path.open("wb") as file:
        file.write("".join(lines).encode("cp1252").ljust(block, b"\0"))
        for index, frames in enumerate(counts):
            own = {"status": "ACCEPTED", "ranges": [10.0] * n_channels, "interval": 0.001, "marker": ""}
            own |= (records or {}).get(index, {})
            ranges = struct.pack(f"<{n_channels}f", *own["ranges"])
            time_s = index * (n_samples * 0.001 + 1)
            analysis = struct.pack("<8s4s3f", own["status"].encode(), b"TEST", 1, time_s, own["interval"])
            analysis += ranges if version == 9 else ranges.ljust(32 + 612, b"\1")
            file.write((analysis + own["marker"].encode("cp1252")).ljust(block, b"\0"))
            file.write(frames[:, np.argsort(order)].astype("<i2").tobytes().ljust(512 * sectors, b"\0"))
    return path


def write_abf1(path, sweeps, *, units=("µV", "mV"), tags=(), starts=None, header_bytes=6144, mode=5):
    """Two channels at 1 kHz, a count being 10 / 32768 of the unit; times count samples of either channel."""
    head = bytearray(header_bytes)
    data = np.concatenate(sweeps).tobytes()
    data = data.ljust(-(-len(data) // 512) * 512, b"\0")
    tag_block = (header_bytes + len(data)) // 512
    struct.pack_into("<4sfhihi", head, 0, b"ABF ", 1.83 if header_bytes > 2048 else 1.5, mode,
                     sum(sweep.size for sweep in sweeps), 0, len(sweeps))  # fmt: skip
    struct.pack_into("<3i", head, 40, header_bytes // 512, tag_block, len(tags))
    struct.pack_into("<2ih", head, 92, tag_block + 1, len(starts or ()), sweeps[0].dtype.kind == "f")
    struct.pack_into("<hf", head, 120, 2, 500.0)
    struct.pack_into("<ffi", head, 244, 10, 10, 32768)
    struct.pack_into("<16h", head, 410, *range(16))
    struct.pack_into("<10s10s", head, 442, b"OB", b"EOG")
    struct.pack_into("<8s8s", head, 602, *(unit.encode("cp1252") for unit in units))
    for place in (730, 922, 1050):
        struct.pack_into("<16f", head, place, *[1] * 16)
    listed = b"".join(struct.pack("<i56shh", time, text.encode(), 1, 0) for time, text in tags)
    synch = b"".join(
        struct.pack("<2i", at, sweep.size) for at, sweep in zip(starts or (), sweeps, strict=False)
    )
    path.write_bytes(head + data + listed.ljust(512, b"\0") + synch.ljust(512, b"\0"))
    return path


def write_edf(path, signals, annotations=(), rate_hz=200):
    """`signals` maps names to microvolts, or to (microvolts, rate)."""
    pairs = {name: each if isinstance(each, tuple) else (each, rate_hz) for name, each in signals.items()}
    edfio.Edf(
        [edfio.EdfSignal(x, rate, label=name, physical_dimension="uV") for name, (x, rate) in pairs.items()],
        annotations=[edfio.EdfAnnotation(*item) for item in annotations],
    ).write(path)
    return path
