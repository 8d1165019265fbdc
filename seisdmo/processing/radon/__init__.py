"""Multiples by a sparse hyperbolic Radon transform (after Thorson and Claerbout, 1985; Trad, Ulrych and Sacchi, 2003).

A gather is taken as a few events, each with the data's wavelet w, and an amplitude that changes with offset x:

    d(t, x) = the sum over (tau, s) of (a + b x^2) w(t - T),   T^2 = T_primary(tau, x)^2 + s x^2.

s is how much greater an event's squared slowness is than the primaries'. There is no NMO, so nothing is stretched or
muted. The strongest peaks of the residual's velocity stack join the events, all their amplitudes are fitted again by
conjugate gradients, and so on for a few rounds. The events that are slow enough are the multiples.
"""
