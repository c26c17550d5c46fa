"""The Validation tab, and its dialogs."""
