"""Text formats that are made for graphs."""
