"""Holland & Powell models and datasets for eoskit."""
