"""The intervals that one age-adjusted rate may be given."""

RATE_INTERVALS = (
    "tiwari",
    "tiwari-mean",
    "fay-feuer",
    "normal",
    "beta",
    "loglog",
    "logit",
    "abc",
    "dobson",
)
