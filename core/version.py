"""The product's name and version. Skyline's installer accepts only two to four dotted integers."""

PRODUCT = "LLOQ Optimizer"
VERSION = "1.2.0"
