"""What every model and method shares."""
