"""Packets, their schedule, and the peers that send them."""
