"""The model interfaces and their parameters."""
