"""The experiments of two papers in floating point, without nodes or radio. `compare_papers.py` runs them."""
