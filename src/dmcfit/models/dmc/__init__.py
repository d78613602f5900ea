"""The DMC model: graphs, histories, simulation and likelihood."""
