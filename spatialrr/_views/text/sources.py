"""The papers that the methods cite."""

DOBSON_1991 = (
    "Dobson AJ, Kuulasmaa K, Eberle E, Scherer J. Confidence intervals for weighted sums of "
    "Poisson parameters. Statistics in Medicine 1991; 10: 457–462."
)
FAY_1999 = (
    "Fay MP. Approximate confidence intervals for rate ratios from directly standardized rates "
    "with sparse data. Communications in Statistics – Theory and Methods 1999; 28: 2141–2160."
)
FAY_FEUER_1997 = (
    "Fay MP, Feuer EJ. Confidence intervals for directly standardized rates: a method based on the "
    "gamma distribution. Statistics in Medicine 1997; 16: 791–801."
)
TIWARI_2006 = (
    "Tiwari RC, Clegg LX, Zou Z. Efficient interval estimation for age-adjusted cancer rates. "
    "Statistical Methods in Medical Research 2006; 15: 547–569."
)
TIWARI_2010 = (
    "Tiwari RC, Li Y, Zou Z. Interval estimation for ratios of correlated age-adjusted rates. "
    "Journal of Data Science 2010; 8: 471–482."
)
WALTERS_2011 = (
    "Walters KA, Li Y, Tiwari RC, Zou Z. A weighted-least-squares estimation approach to comparing "
    "trends in age-adjusted cancer rates across overlapping regions. Journal of Data Science 2011; "
    "8: 631–644."
)
ZHU_2016 = (
    "Zhu L, Pickle LW, Pearson JB. Confidence intervals for rate ratios between geographic units. "
    "International Journal of Health Geographics 2016; 15: 44. doi:10.1186/s12942-016-0073-5."
)
