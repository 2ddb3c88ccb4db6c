# Fit rstpm2's stpm2 to a CSV with the columns entry, exit (years), died, rate, and the covariates.
#   Rscript stpm2.R FILE RUNS COLUMN...
# Prints the first column's log hazard ratio, its standard error, and the median seconds of a fit.
suppressMessages(library(rstpm2))
arguments <- commandArgs(trailingOnly = TRUE)
patients <- read.csv(arguments[1], stringsAsFactors = TRUE)
columns <- arguments[-(1:2)]

as_term <- function(name) {
  if (!is.numeric(patients[[name]])) return(name)
  knots <- quantile(patients[[name]], c(0.05, 0.35, 0.65, 0.95))
  sprintf("ns(%s, knots = c(%.12g, %.12g), Boundary.knots = c(%.12g, %.12g))",
          name, knots[2], knots[3], knots[1], knots[4])
}
outcome <- if (any(patients$entry > 0)) "Surv(entry, exit, died)" else "Surv(exit, died)"
model <- as.formula(paste(outcome, "~", paste(sapply(columns, as_term), collapse = " + ")))

seconds <- replicate(as.integer(arguments[2]), system.time(
  fit <<- stpm2(model, data = patients, df = 5, bhazard = patients$rate)
)[["elapsed"]])
cat(sprintf("%.6f", c(coef(fit)[2], sqrt(vcov(fit)[2, 2]), median(seconds))), "\n")
