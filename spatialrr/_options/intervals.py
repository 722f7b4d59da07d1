"""The names of a rate's intervals."""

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
