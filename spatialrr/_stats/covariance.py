"""The former home of `Matrices`, until its last caller moves."""

from spatialrr import covariance


class Matrices(covariance.Matrices):
    _of_rates = covariance.Matrices.rate_covariance
