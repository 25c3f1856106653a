"""The engine of `sweep`: kernels generated from a model, and the loop that feeds them runs."""
