"""`lloq quantify`: later batches of samples, calibrated and read with a saved assay."""
