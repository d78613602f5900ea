"""Markov chains over the histories of a graph."""
