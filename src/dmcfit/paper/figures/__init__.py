"""The paper's own figures, a file for each. `report/study/figures/catalogue.py` lists a study's."""
