"""Host tools for withme nodes."""
