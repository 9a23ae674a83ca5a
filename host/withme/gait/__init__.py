"""Enrolling people by their walk, and telling them apart, with the node's own code."""

from withme.gait.store import owner_gait

__all__ = ["owner_gait"]
