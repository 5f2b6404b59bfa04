"""The JAX engine for eoskit."""
