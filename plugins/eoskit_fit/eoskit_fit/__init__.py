"""Fitting and uncertainty for eoskit."""
