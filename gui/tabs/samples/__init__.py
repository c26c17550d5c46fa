"""Later batches of samples, read with an assay."""
