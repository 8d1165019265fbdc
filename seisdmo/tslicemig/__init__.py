"""Floor 4: 3-D zero-offset migration of time slices (Karrenbach). Its kernels are engines.diffraction's."""
