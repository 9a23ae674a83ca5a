"""What one node knows of its own motion."""
