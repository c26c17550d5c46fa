"""One module for each kind of table. Each has TITLE, recognises(header) and read(table)."""
