"""The tables of a study file. Each key is declared here, once; ``configs/keys.py`` says how."""
