# One trial in every file format. R analyses the data frame that the files were written from, and reads none of them.
# make.R runs this.
source("adtte.R", local = TRUE)
trial <- transform(adtte, group = factor(REGION, unique(REGION)), arm = as.integer(TRTP == "Drug A"))
fit <- arm_effects(coxph(Surv(AVAL, CNSR == 0) ~ group + group:arm + AGE + strata(SEX), trial, control = tight))
curves <- summary(survfit(Surv(AVAL, CNSR == 0) ~ arm, trial))$table
# A Cox model sees only the order of the times, so the median shows that their values were read too.
expected <- c(expect(c("Patients", "Events"), c(nrow(trial), sum(trial$CNSR == 0)), 0),
              expect("Median in the control arm of the whole trial", curves[1, "median"], 1e-12),
              expect(paste("Effect in", levels(trial$group)), fit$effects))

formats <- c(
  "adtte.csv" = "CSV, written by R",
  "adtte-semicolons.csv" = "CSV with semicolons and decimal commas, written by R",
  "adtte.csv.bz2" = "CSV in bzip2, written by R",
  "adtte.csv.xz" = "CSV in xz, written by R",
  "adtte.zip" = "CSV in zip",
  "adtte-v5.xpt" = "SAS transport version 5, written by haven",
  "adtte-v8.xpt" = "SAS transport version 8, written by haven",
  "adtte.sas7bdat.gz" = "SAS data set in gzip, written by haven",
  "adtte-1.0.json" = "Dataset-JSON 1.0, written with jsonlite",
  "adtte-1.1.json" = "Dataset-JSON 1.1, written with jsonlite",
  "adtte.ndjson" = "Dataset-JSON 1.1 as NDJSON, written with jsonlite",
  "adtte.dsjc" = "Dataset-JSON 1.1, compressed, written with jsonlite",
  "adtte-records.json" = "JSON records, written by jsonlite",
  "adtte.parquet" = "Parquet, written by nanoparquet",
  "adtte.dta" = "Stata, written by haven",
  "adtte.sav" = "SPSS, written by haven",
  "adtte.xlsx" = "Excel (xlsx), written by LibreOffice",
  "adtte.xls" = "Excel (xls), written by LibreOffice",
  "adtte.ods" = "OpenDocument, written by LibreOffice",
  "adtte.rds" = "RDS, written by R",
  "adtte.RData" = "RData, written by R"
)
options <- list(treatment = "TRTP", control = "Placebo", subgroup = "REGION", adjust = "AGE", strata = "SEX", margin_hr = 2)
for (file in names(formats)) {
  add_case(formats[[file]], "coxph and survfit on the data that the file was written from", list(data = file), options, expected)
}
