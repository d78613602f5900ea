"""The built-in growth models. Each is imported, and compiled, on first use."""
