"""Log-linear trends, and tests between two that share cases (Walters, Li, Tiwari and Zou 2011).

The arrays are rows × years, and every row is fitted at once.
"""

from __future__ import annotations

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
    """A least-squares line through ln R. A row with too few years is NaN."""

    slope: Floats
    fitted: Floats  # ln R on the line, in the years in use
    slope_weights: Floats  # the slope is Σ levers × ln R
    spread: Floats  # Σ weight (t − mean t)²: the paper's σ²_t
    squares: Floats  # Σ weight × residual²
    df: Floats

    @classmethod
    def fit(cls, years: Floats, logs: Floats, weights: Floats) -> Line:
        """A weight of 0 leaves a year out."""
        used = weights > 0
        count = used.sum(axis=1)
        total = np.where(count >= LEAST_YEARS, weights.sum(axis=1), np.nan)
        centred = years - (dot(weights, years) / total)[:, None]
        spread = dot(weights, centred**2)
        slope_weights = weights * centred / spread[:, None]
        mean = (dot(weights, logs) / total)[:, None]
        slope = dot(slope_weights, logs - mean)
        fitted = mean + slope[:, None] * centred
        squares = dot(weights, (logs - fitted) ** 2)
        df = np.where(count >= LEAST_YEARS, count - 2, np.nan)
        return cls(slope, np.where(used, fitted, np.nan), slope_weights, spread, squares, df)

    def apc(self, level: float) -> tuple[Floats, Floats, Floats]:
        """The annual percent change, and its limits from the residuals and Student's t."""
        error = np.sqrt(self.squares / self.df / self.spread)
        margin = special.stdtrit(self.df, (1 + level) / 2) * error
        with np.errstate(over="ignore"):
            apc, lo, hi = (100 * np.expm1(self.slope + way * margin) for way in (0, -1, 1))
        return apc, lo, hi


@dataclass(frozen=True)
class Series:
    """One side's yearly rates."""

    years: Floats
    rate: Rate
    known: Bools

    @cached_property
    def used(self) -> Bools:
        """The known years; none in a row without any case, which has no trend."""
        return self.known & (self.known & (self.rate.value > 0)).any(axis=1, keepdims=True)

    @cached_property
    def level(self) -> Floats:
        """R, or R~ in a year with no cases; 1 in a year that is not used."""
        level = np.where(self.rate.value > 0, self.rate.value, self.rate.continuity_corrected)
        return np.where(self.used, level, 1.0)

    @cached_property
    def wls(self) -> Line:
        variance = np.where(self.rate.value > 0, self.rate.variance, self.rate.corrected_variance)
        weights = divide(self.level**2, np.where(self.used, variance, 0), 0.0)
        return Line.fit(self.years, np.log(self.level), weights)

    @cached_property
    def ols(self) -> Line:
        return Line.fit(self.years, np.log(self.level), self.used.astype(float))

    def line(self, fit: str) -> Line:
        return self.wls if fit == "wls" else self.ols

    @property
    def change(self) -> Floats:
        """Percent change from the first known year's rate to the last one's."""
        rows = np.arange(len(self.known))
        first = self.rate.value[rows, self.known.argmax(axis=1)]
        last = self.rate.value[rows, -1 - self.known[:, ::-1].argmax(axis=1)]
        return np.where(self.known.sum(axis=1) > 1, 100 * (divide(last, first) - 1), np.nan)


@dataclass(frozen=True)
class TwoSeries:
    a: Series
    b: Series
    covariance: Floats  # of the two rates, in each year
    people: Floats  # 3 × rows × years: those of side a, of both sides, and of side b

    @property
    def _common(self) -> Bools:
        return self.a.used & self.b.used

    @property
    def df(self) -> Floats:
        return self.a.wls.df + self.b.wls.df

    @property
    def dispersion(self) -> Floats:
        """Pearson's statistic over its degrees of freedom, of the two series pooled."""
        return (self.a.wls.squares + self.b.wls.squares) / self.df

    @property
    def slope_covariance(self) -> Floats:
        """Of the WLS slopes, over the cases that the sides share: eq. 3.1 without its shortcut."""
        of_logs = np.where(self._common, self.covariance / (self.a.level * self.b.level), 0)
        return dot(self.a.wls.slope_weights * self.b.wls.slope_weights, of_logs)

    @property
    def overlap(self) -> Floats:
        """`(n^O)² / (n_1 n_2)`, over the years that the sides have in common."""
        a, both, b = (self.people * self._common).sum(axis=-1)
        return divide(both * both, a * b, 0.0)

    @property
    def sigma_12t(self) -> Floats:
        a, b = self.a.ols, self.b.ols
        return dot(a.slope_weights, b.slope_weights) * a.spread * b.spread

    def variance(self, test: str) -> Floats:
        """Of the difference between the slopes; NaN where the test sees none."""
        if test in ("wls", "scaled"):
            a, b = self.a.wls, self.b.wls
            scale = np.maximum(self.dispersion, 1) if test == "scaled" else 1.0
            shared = self.slope_covariance
        else:
            a, b = self.a.ols, self.b.ols
            scale = (a.squares + b.squares) / self.df
            # Rates that lie on their lines leave rounding error alone, and no test.
            scale = np.where(scale > 1e-24, scale, np.nan)
            shared = self.sigma_12t / (a.spread * b.spread) * self.overlap * (test == "corrected")
        apart = 1 / a.spread + 1 / b.spread
        return scale * np.where(apart - 2 * shared > 1e-10 * apart, apart - 2 * shared, np.nan)

    def test(self, test: str) -> tuple[Floats, Floats]:
        """The statistic for equal slopes, and its two-sided p-value."""
        fit = fit_of(test)
        z = (self.a.line(fit).slope - self.b.line(fit).slope) / np.sqrt(self.variance(test))
        if test in ("scaled", "pooled"):
            return z, 2 * special.stdtr(self.df, -np.abs(z))
        return z, 2 * special.ndtr(-np.abs(z))

    @property
    def variance_ratio(self) -> Floats:
        """Eq. 3.3: the variance of Z_CT's numerator over that of Z_WLS's."""
        return self.variance("corrected") / self.variance("wls")


def fit_of(test: str) -> str:
    """The slopes that a test compares."""
    return "wls" if test in ("wls", "scaled") else "ols"
