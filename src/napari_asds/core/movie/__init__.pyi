from ._pooling import MOVIE_HALO, pool_frames

__all__ = ["MOVIE_HALO", "pool_frames"]
