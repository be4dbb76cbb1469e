"""The colors that mean the same in every figure."""

from olfrig.model.colors import PALETTE

AREA_COLORS = PALETTE[:2]
SUBSPACE_COLOR, TOTAL_COLOR, CHANCE_COLOR = "#B2182B", "#333333", "#999999"
