"""What each plot shows, as plain data. The window draws it with pyqtgraph, and `files` with matplotlib."""
