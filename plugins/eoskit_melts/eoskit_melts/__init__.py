"""Equations of state and datasets of silicate and iron liquids for eoskit."""
