"""The latest stretch of a feed, ready to draw."""

import math
import time
from dataclasses import dataclass

from olfrig.live.display_filter import DisplayFilter
from olfrig.live.envelope import CHUNK_VALUES, Envelope
from olfrig.live.feed import Feed, Stream
from olfrig.live.spectrogram import Spectrogram

BUDGET_S = 0.012  # for one call of `advance`; the rest waits for the next frame


@dataclass(frozen=True)
class ScopeSettings:
    rows: tuple[int, ...]  # the channels shown
    span_s: float = 50.0
    columns: int = 1000
    band_hz: tuple[float, float] | None = None
    notch_hz: float | None = None
    spectrogram_row: int | None = None  # one of `rows`
    top_hz: float = 30.0


class Scope:
    """Follows a feed. Each sample is worked on once, unless the feed jumps."""

    position: int
    envelope: Envelope
    filter: DisplayFilter
    spectrogram: Spectrogram | None

    def __init__(self, feed: Feed, stream: Stream, settings: ScopeSettings) -> None:
        self.feed, self.stream, self.settings = feed, stream, settings
        self.channels = [stream.channels[row] for row in settings.rows]
        self.span = math.ceil(settings.span_s * stream.rate_hz)
        self._restart()

    def advance(self) -> bool:
        """Take in what has arrived, and return whether anything has changed."""
        feed, settings = self.feed, self.settings
        jumped = not max(feed.oldest, feed.position - 2 * self.span) <= self.position <= feed.position
        if jumped:
            self._restart()
        began, first = time.perf_counter(), self.position
        chunk = max(1, min(CHUNK_VALUES // len(self.stream.channels), CHUNK_VALUES // 16))
        while self.position < feed.position and time.perf_counter() - began < BUDGET_S:
            stop = min(feed.position, self.position + chunk)
            stretch = feed.read(self.position, stop, list(settings.rows))
            if stretch is None:  # overwritten meanwhile
                self._restart()
                continue
            values = self.filter(stretch.values)
            self.envelope.add(self.position, values)
            if self.spectrogram and settings.spectrogram_row is not None:
                self.spectrogram.add(self.position, values[settings.rows.index(settings.spectrogram_row)])
            self.position = stop
        return jumped or self.position != first

    def _restart(self) -> None:
        settings, rate_hz = self.settings, self.stream.rate_hz
        self.position = max(self.feed.oldest, self.feed.position - self.span)
        self.envelope = Envelope(len(self.channels), self.span, settings.columns)
        self.filter = DisplayFilter(self.channels, rate_hz, settings.band_hz, settings.notch_hz)
        wanted = settings.spectrogram_row is not None
        self.spectrogram = Spectrogram(rate_hz, settings.span_s, settings.top_hz) if wanted else None
