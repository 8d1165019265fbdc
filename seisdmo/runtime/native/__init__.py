"""Vector types, the in-kernel FFT, and the compiling and loading of kernels."""
