"""The core of eoskit."""
