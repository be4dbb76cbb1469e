"""Oscillatory bursts on an electrode array (Freeman and Viana Di Prisco 1986, Behav Neurosci 100:753)."""
