# Writes the workspace beside it, which no Python library can: LANG=C.UTF-8 Rscript make.R
# The trial is the made-up one of adtte() in tests/data_files.py.
library(haven)
source("../../../../workflow/subequiv/qualification/reference/adtte.R")

adtte$COUNTDOWN <- 40:1
adtte$TEXT_CODE <- as.character(c(NA, i[-1] %% 2L))
adtte$LABELLED <- labelled_spss(c(9, i[-1] %% 2), c(No = 0, Yes = 1, Refused = 9), na_values = 9, label = "Smoker")
adtte$FACTOR <- factor(c("low", "high")[i %% 2 + 1], levels = c("low", "high"))
adtte$DATE <- as.Date("2020-01-01") + i
adtte$LATIN1 <- iconv(adtte$REGION, "UTF-8", "latin1")
adtte$LIST <- as.list(i)
helper <- function(x) x + 1
codes <- data.frame(code = 1:2)
save(adtte, helper, codes, file = "workspace.RData")

berlin <- as.POSIXct(c("2021-01-10 00:30", "2021-07-10 01:15", "2021-07-11 23:50", NA), tz = "Europe/Berlin")
hawaii <- as.POSIXct(c("2021-01-10 20:30", "2021-07-10 15:15", "2021-07-11 03:50", NA), tz = "Pacific/Honolulu")
saveRDS(data.frame(berlin, hawaii), "time_zones.rds")
