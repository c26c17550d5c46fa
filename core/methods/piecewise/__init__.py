"""The piecewise models of Pino and colleagues and of loqculate."""
