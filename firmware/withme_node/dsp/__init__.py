"""Integer kernels: sample timing, resampling and transforms."""
