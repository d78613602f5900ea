"""The paper's study of real networks."""
