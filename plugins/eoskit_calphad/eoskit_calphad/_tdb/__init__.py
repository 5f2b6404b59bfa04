"""Thermodynamic database files: their commands, their contents, and the energy of a phase."""
