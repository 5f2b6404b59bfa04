"""CALPHAD phases under pressure, and TDB files for eoskit."""
