"""The zip that installs in Skyline. The files in `bundled` go to its root as they are."""
