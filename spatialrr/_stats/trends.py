"""Log-linear trends, and tests between two that share cases (Walters, Li, Tiwari and Zou 2011).

Equation numbers are that paper's. The arrays are rows × years, and all rows are fitted at once.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from spatialrr._arrays import Bools, Floats
from spatialrr._stats.quantiles import divide
from spatialrr._stats.rates import Rate, dot

LEAST_YEARS = 3


@dataclass(frozen=True)
class Line:
    """The least-squares line `ln R = β_0 + β_1 t` (eq. 2.3). A row with too few years is NaN."""

    slope: Floats  # β_1
    fitted: Floats  # ln R on the line, in the years that are used
    slope_weights: Floats  # the slope is Σ slope_weights × ln R
    sigma2_t: Floats  # σ²_t = Σ weight × (t − mean t)²
    sse: Floats  # Σ weight × residual²
    df: Floats

    @classmethod
    def fit(cls, t: Floats, log_rates: Floats, weights: Floats) -> "Line":
        """Fit by weighted least squares (eq. 2.5). A weight of 0 leaves a year out."""
        used = weights > 0
        count = used.sum(axis=1)
        total = np.where(count >= LEAST_YEARS, weights.sum(axis=1), np.nan)
        centred = t - (dot(weights, t) / total)[:, None]
        sigma2_t = dot(weights, centred**2)
        slope_weights = weights * centred / sigma2_t[:, None]
        mean = (dot(weights, log_rates) / total)[:, None]
        slope = dot(slope_weights, log_rates - mean)
        fitted = mean + slope[:, None] * centred
        sse = dot(weights, (log_rates - fitted) ** 2)
        df = np.where(count >= LEAST_YEARS, count - 2, np.nan)
        return cls(slope, np.where(used, fitted, np.nan), slope_weights, sigma2_t, sse, df)

    def apc(self, level: float) -> tuple[Floats, Floats, Floats]:
        """Return the annual percent change `100 (exp(β_1) − 1)`, and its limits by Student's t."""
        se = np.sqrt(self.sse / self.df / self.sigma2_t)
        margin = special.stdtrit(self.df, (1 + level) / 2) * se
        with np.errstate(over="ignore"):
            apc, lo, hi = (100 * np.expm1(self.slope + sign * margin) for sign in (0, -1, 1))
        return apc, lo, hi


@dataclass(frozen=True)
class Series:
    """The yearly rates of one side of a comparison."""

    years: Floats
    rate: Rate
    known: Bools

    @cached_property
    def used(self) -> Bools:
        """The known years. A row without any case has no trend, and uses none."""
        return self.known & (self.known & (self.rate.value > 0)).any(axis=1, keepdims=True)

    @cached_property
    def positive_rate(self) -> Floats:
        """R, or R~ in a year without cases, in place of eq. 2.2's random term. 1 if not used."""
        R = np.where(self.rate.value > 0, self.rate.value, self.rate.continuity_corrected)
        return np.where(self.used, R, 1.0)

    @cached_property
    def wls(self) -> Line:
        """The line with the weights `R² / v`, which invert the variance of ln R (eq. 2.4)."""
        v = np.where(self.rate.value > 0, self.rate.variance, self.rate.corrected_variance)
        weights = divide(self.positive_rate**2, np.where(self.used, v, 0), 0.0)
        return Line.fit(self.years, np.log(self.positive_rate), weights)

    @cached_property
    def ols(self) -> Line:
        return Line.fit(self.years, np.log(self.positive_rate), self.used.astype(float))

    def line(self, fit: str) -> Line:
        return self.wls if fit == "wls" else self.ols

    @property
    def change(self) -> Floats:
        """The percent change from the first known year's rate to the last one's."""
        rows = np.arange(len(self.known))
        first = self.rate.value[rows, self.known.argmax(axis=1)]
        last = self.rate.value[rows, -1 - self.known[:, ::-1].argmax(axis=1)]
        return np.where(self.known.sum(axis=1) > 1, 100 * (divide(last, first) - 1), np.nan)


@dataclass(frozen=True)
class TwoSeries:
    """Two sides whose slopes are compared. They may share people, cases and years."""

    a: Series
    b: Series
    covariance: Floats  # of the two rates, in each year
    population: Floats  # 3 × rows × years: that of side a, of the overlap, and of side b

    @property
    def df(self) -> Floats:
        return self.a.wls.df + self.b.wls.df

    @property
    def dispersion(self) -> Floats:
        """Pearson's statistic over its degrees of freedom, of the two series pooled."""
        return (self.a.wls.sse + self.b.wls.sse) / self.df

    @property
    def overlap(self) -> Floats:
        """`(n^O)² / (n_1 n_2)` of eq. 2.10, over the years that the sides have in common."""
        n_1, n_overlap, n_2 = (self.population * (self.a.used & self.b.used)).sum(axis=-1)
        return divide(n_overlap * n_overlap, n_1 * n_2, 0.0)

    @property
    def sigma_12t(self) -> Floats:
        """`σ_12t = Σ (t − mean t_1)(t − mean t_2)` of eq. 2.10, over the same years."""
        a, b = self.a.ols, self.b.ols
        return dot(a.slope_weights, b.slope_weights) * a.sigma2_t * b.sigma2_t

    def variance(self, test: str) -> Floats:
        """Return the variance of the slopes' difference, or NaN where the test sees none.

        It is `σ² (1/σ²_1t + 1/σ²_2t − 2 c)`. The test is `pooled` (eq. 2.6), `corrected` (Z_CT,
        eq. 2.10), `wls` (Z_WLS, eq. 3.2), or `scaled`, which is `wls` with the dispersion as σ².
        """
        a, b = self.a.line(fit_of(test)), self.b.line(fit_of(test))
        if fit_of(test) == "wls":
            sigma2 = np.maximum(self.dispersion, 1) if test == "scaled" else 1.0
            # Eq. 3.1 assumes one share of overlap in every age group and year. This is exact.
            of_logs = self.covariance / (self.a.positive_rate * self.b.positive_rate)
            of_logs = np.where(self.a.used & self.b.used, of_logs, 0)
            c = dot(a.slope_weights * b.slope_weights, of_logs)
        else:
            sigma2 = (a.sse + b.sse) / self.df  # eq. 2.7
            # Rates that lie exactly on their lines leave only rounding error, and so no test.
            sigma2 = np.where(sigma2 > 1e-24, sigma2, np.nan)
            overlap = self.overlap if test == "corrected" else 0.0
            c = self.sigma_12t / (a.sigma2_t * b.sigma2_t) * overlap
        independent = 1 / a.sigma2_t + 1 / b.sigma2_t
        total = independent - 2 * c
        return sigma2 * np.where(total > 1e-10 * independent, total, np.nan)

    def test(self, test: str) -> tuple[Floats, Floats]:
        """Return the statistic for equal slopes, and its two-sided p-value."""
        fit = fit_of(test)
        z = (self.a.line(fit).slope - self.b.line(fit).slope) / np.sqrt(self.variance(test))
        if test in ("scaled", "pooled"):
            return z, 2 * special.stdtr(self.df, -np.abs(z))
        return z, 2 * special.ndtr(-np.abs(z))

    @property
    def variance_ratio(self) -> Floats:
        """The variance in Z_CT over that in Z_WLS (eq. 3.3)."""
        return self.variance("corrected") / self.variance("wls")


def fit_of(test: str) -> str:
    """Name the fit whose slopes a test compares."""
    return "wls" if test in ("wls", "scaled") else "ols"
