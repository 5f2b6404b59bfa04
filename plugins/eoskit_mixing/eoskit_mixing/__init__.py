"""Solution models and averaging schemes for eoskit."""
