"""Which traces and which bins each share of a prestack run takes."""
