"""The default method: a noise model pooled across transitions, and the error profile of one injection."""
