"""Amplitude against angle: angle stacks, intercept and gradient, and residual moveout. Start with `analysis`."""
