"""What every layer shares: errors, notes, checks of arguments, and the kernels' array types."""
