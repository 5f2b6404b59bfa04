"""Stixrude & Lithgow-Bertelloni and Mie-Grüneisen-Debye models and datasets for eoskit."""
