"""`python -m skyline_tool` is the `lloq` command."""

from skyline_tool.cli.main import main

main()
