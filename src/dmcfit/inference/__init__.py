"""Inference that needs no particular model."""
