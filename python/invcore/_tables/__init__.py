"""Users' tables: read, recognise columns, clean, write."""
