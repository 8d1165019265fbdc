"""Which traces and which bins each part of a prestack run takes."""
