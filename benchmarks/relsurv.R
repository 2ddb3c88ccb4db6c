# Seconds that relsurv takes for ten-year Pohar Perme curves by site: the median of so many runs.
suppressMessages(library(relsurv))
arguments <- commandArgs(trailingOnly = TRUE)
cohort <- read.csv(arguments[1])
cohort$year <- as.Date(cohort$diagnosis_date)
cohort$dead <- cohort$vital_status == "dead" & cohort$follow_up_days <= 3653
cohort$days <- pmin(cohort$follow_up_days, 3653)
cohort$sex <- factor(cohort$sex, c("male", "female"))
seconds <- replicate(as.integer(arguments[2]), system.time(rs.surv(
  Surv(days, dead) ~ site, data = cohort, ratetable = slopop, method = "pohar-perme",
  rmap = list(age = age_days, sex = sex, year = year)
))[["elapsed"]])
cat("\n", median(seconds), "\n")
