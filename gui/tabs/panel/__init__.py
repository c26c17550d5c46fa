"""The Panel tab: which analytes to go on measuring."""
