"""The `lloq` command."""
