"""Geotherms, seismic models, misfits and planets for eoskit."""
