"""The window. It shows and edits optimizer objects and computes nothing itself."""
