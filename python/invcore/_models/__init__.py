"""What the model functions share: broadcasting, laws of line sizes, and printable results."""
