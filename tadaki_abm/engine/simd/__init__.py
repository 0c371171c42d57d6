"""Hand-tuned kernels. Each gives the very bits of a plain function elsewhere, only faster."""
