"""The command line for eoskit."""
