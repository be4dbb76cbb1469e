"""A simulated bulb and cortex, in the form that a file would give."""

import numpy as np

from olfrig.files.populations import Event, Population, PopulationPair, Respiration
from olfrig.simulate.populations import LEAD_S, SimulatedAreas

PLANTED = (
    "What was planted: while awake, two shared dimensions carry activity from OB to PCx with a lead of "
    f"{1000 * LEAD_S:g} ms, and breathing paces the stronger. Six odors use four further dimensions, more "
    "strongly at higher concentrations. Anesthesia closes these and opens a slow one on other units."
)


def as_pair(areas: SimulatedAreas) -> PopulationPair:
    a, b = (
        Population(name, tuple(str(unit + 1) for unit in range(len(spikes_s))), tuple(spikes_s))
        for name, spikes_s in (("OB", areas.spikes_a_s), ("PCx", areas.spikes_b_s))
    )
    return PopulationPair(
        kind="spikes",
        a=a,
        b=b,
        events=tuple(Event(*event) for event in areas.events),
        periods={name: np.array([edges_s]) for name, edges_s in areas.periods.items()},
        respiration=Respiration(areas.respiration, areas.respiration_rate_hz),
        simulated=True,
    )
