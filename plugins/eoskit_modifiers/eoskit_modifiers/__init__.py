"""Excess Gibbs energies of ordering, magnetism and vibration for eoskit."""
