"""Which analytes to go on measuring, within what the instrument can do at one time."""
