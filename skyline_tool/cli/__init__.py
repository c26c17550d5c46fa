"""The `lloq` command: one module for each subcommand, and the flags, reading and output that they share.

A command takes the flags that it does not name as `**options`. It removes those that it deals with itself, and passes
the rest to a function of `optimizer.requests`. An option that was not typed is None, False or empty.
"""
