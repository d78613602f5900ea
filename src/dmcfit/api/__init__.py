"""The catalogue of models and methods, and the public functions that join them."""
