"""The paper's own figures, a file for each. `catalogue.py` lists those that a study can ask for."""
