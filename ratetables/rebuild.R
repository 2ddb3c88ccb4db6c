# Rebuilds the bundled life tables and the example cohort from Debian's R packages:
#
#   apt-get install r-cran-relsurv r-cran-survival r-cran-popepi r-cran-epi
#   Rscript ratetables/rebuild.R

folder <- dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE)))
DAYS_PER_YEAR <- 365.241

dataset <- function(name, package) {
  found <- new.env()
  data(list = name, package = package, envir = found)
  found[[name]]
}

save_csv <- function(frame, name) {
  write.csv(frame, file.path(folder, name), row.names = FALSE, quote = FALSE)
}

save_table <- function(frame, name) {
  keys <- intersect(c("sex", "race", "year", "age"), names(frame))
  frame$hazard_per_year <- signif(frame$hazard_per_year, 8)
  save_csv(frame[do.call(order, frame[keys]), c(keys, "hazard_per_year")], paste0(name, ".csv"))
}

# A ratetable is an array of hazards per day.
from_ratetable <- function(ratetable) {
  labels <- dimnames(ratetable)
  frame <- expand.grid(labels, stringsAsFactors = FALSE)
  frame$hazard_per_year <- as.vector(unclass(ratetable)) * DAYS_PER_YEAR
  transform(frame, age = as.integer(age), year = as.integer(year))
}

save_table(from_ratetable(dataset("slopop", "relsurv")), "slovenia")
save_table(from_ratetable(survival::survexp.us), "usa")
save_table(from_ratetable(survival::survexp.usr), "usa-race")

sexes <- c("male", "female")
with(dataset("popmort", "popEpi"), save_table(
  data.frame(sex = sexes[sex + 1], year, age = agegroup, hazard_per_year = haz), "finland"
))
with(dataset("M.dk", "Epi"), save_table(
  data.frame(sex = sexes[sex], year = P, age = A, hazard_per_year = rate / 1000), "denmark"
))

# colrec counts its dates from 1960.
with(dataset("colrec", "relsurv"), save_csv(
  data.frame(
    diagnosis_date = as.Date(as.numeric(diag), origin = "1960-01-01"),
    follow_up_days = time,
    vital_status = c("alive", "dead")[stat + 1],
    age_days = age,
    sex = sexes[sex],
    site,
    stage = sub("99", "unknown", stage)
  ),
  "example/colrec.csv"
))
