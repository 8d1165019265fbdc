"""Prestack times, weights and anti-aliasing, for mvasemb and seisdmo pstm."""
