"""The compiled, vectorised engine for eoskit."""
