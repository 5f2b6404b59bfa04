"""Users' tables, with their units, for eoskit."""
