"""Reading and writing password files."""
