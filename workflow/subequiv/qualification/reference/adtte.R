# The made-up trial of 40 patients that each file in files/ holds. It has a region called NA, an accent, decimals, and
# two codes for censoring, each of which a reader could get wrong.
i <- 0:39
adtte <- data.frame(
  USUBJID = sprintf("S-%03d", i), PARAMCD = "OS", TRTP = c("Placebo", "Drug A")[i %% 2 + 1],
  SEX = c("F", "M")[(i %/% 2) %% 2 + 1], REGION = c("EU", "NA", "R\u00e9union")[i %% 3 + 1],
  AGE = 40 + (i * 7) %% 31, AVAL = 10.25 + (i * 137) %% 1500, CNSR = c(0, 0, 1, 0, 2)[i %% 5 + 1]
)
