"""Choose transitions with any method, run whole experiments, and keep the results."""
