# Period net survival of popEpi's rectal cancer cohort, 2008-2012, in monthly intervals.
# Writes the cohort to sire.csv, and the estimates to standard output.
suppressMessages(library(popEpi))
cohort <- sire[sire$dg_date < sire$ex_date, ]
write.csv(
  with(cohort, data.frame(
    birth_date = bi_date, diagnosis_date = dg_date, exit_date = ex_date, status, sex = "female"
  )),
  "sire.csv", row.names = FALSE
)
split <- lexpand(
  cohort, birth = bi_date, entry = dg_date, exit = ex_date, status = as.integer(status > 0),
  breaks = list(fot = seq(0, 5, 1 / 12), per = c(2008, 2013)), pophaz = popmort, pp = TRUE,
  aggre = list(fot)
)
fit <- survtab_ag(
  fot ~ 1, data = split, surv.type = "surv.rel", relsurv.method = "pp", surv.method = "hazard",
  d.pp = "from0to1.pp", d.pp.2 = "from0to1.pp.2", pyrs.pp = "ptime.pp"
)[c(12, 36, 60), ]
write.csv(
  with(fit, data.frame(time = Tstop, survival = r.pp, error = SE.r.pp, lower = r.pp.lo, upper = r.pp.hi)),
  row.names = FALSE
)
