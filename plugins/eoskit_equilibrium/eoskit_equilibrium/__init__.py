"""Phase equilibrium and look-up tables for eoskit."""
