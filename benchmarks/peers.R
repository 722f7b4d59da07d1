# Times an R peer on a CSV file: Rscript peers.R PACKAGE FILE [NUMBER ...]
# Prints the least seconds of several runs, and then the answer.
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[2])
numbers <- as.numeric(arguments[-(1:2)])

if (arguments[1] == "gstat") {
  sp::coordinates(data) <- ~ x + y
  work <- function() {
    found <- gstat::variogram(z ~ 1, data, cutoff = numbers[1], width = numbers[1] / 12)
    found$gamma
  }
} else {
  cases <- matrix(data$cases, nrow = length(numbers))
  population <- matrix(data$population, nrow = length(numbers))
  adjust <- epitools::ageadjust.direct
  work <- function() {
    one <- function(i) adjust(cases[, i], population[, i], stdpop = numbers)
    vapply(seq_len(ncol(cases)), one, numeric(4))[2:4, ]
  }
}

times <- c()
while (sum(times) < 2 && length(times) < 25) {
  start <- Sys.time()
  answer <- work()
  times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
}
cat(sprintf("%.17g", c(min(times), answer)), sep = "\n")
