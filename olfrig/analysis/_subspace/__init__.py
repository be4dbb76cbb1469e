"""The communication subspace of two populations (Gonzalez et al. 2024). Activity is (samples, units)."""
