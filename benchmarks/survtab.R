# Seconds that popEpi takes for age-standardised Pohar Perme survival in each unit, by monthly steps.
suppressMessages({library(popEpi); library(Epi)})
arguments <- commandArgs(trailingOnly = TRUE)
cohort <- read.csv(arguments[1])
rates <- setNames(read.csv(arguments[2]), c("AGE", "CAL", "sex", "haz"))
cohort$band <- cut(cohort$age_days / 365.241, c(15, 45, 55, 65, 75, 90), right = FALSE)
cohort <- cohort[!is.na(cohort$band), ]
seconds <- system.time({
  paths <- Lexis(
    entry = list(FUT = 0, AGE = age_days / 365.241, CAL = get.yrs(as.Date(diagnosis_date))),
    duration = pmax(follow_up_days, 0.5) / 365.241, exit.status = 1L * (vital_status == "dead"),
    entry.status = 0L, data = cohort, notes = FALSE
  )
  survtab(
    Surv(time = FUT, event = lex.Xst) ~ unit + adjust(band), data = paths,
    surv.type = "surv.rel", relsurv.method = "pp", breaks = list(FUT = seq(0, 10, 1 / 12)),
    pophaz = rates, weights = list(band = c(0.07, 0.12, 0.23, 0.29, 0.29))
  )
})[["elapsed"]]
cat("\n", seconds, "\n")
