"""Isothermal equations of state for eoskit."""
