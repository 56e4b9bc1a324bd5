"""Made-up inputs for the demo."""
