"""The public functions. This is the only layer that joins planning and the report."""
