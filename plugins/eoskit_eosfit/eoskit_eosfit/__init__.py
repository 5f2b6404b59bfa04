"""Thermal-pressure equations of state, pressure standards, EosFit and JCPDS files for eoskit."""
