test_that("numbers survive to the last digit, in options, in data frames and in results", {
  estimate <- 0.1 + 0.2
  se <- pi / 17
  result <- analyze_published(estimate = estimate, se = se, margin = exp(-1))
  expect_identical(result$subgroups[[1]]$interaction$estimate, estimate)
  expect_identical(result$margin, exp(-1))
  expect_identical(unique(as.data.frame(result)$margin), exp(-1))

  # A median of a Kaplan-Meier curve is one of the times.
  trial <- breast_cancer()
  trial$rfstime <- trial$rfstime / pi / 1000
  curve <- survival::survfit(survival::Surv(rfstime, status) ~ 1, subset(trial, hormon == 0))
  result <- survival_analysis(trial, subgroup = "meno")
  expect_identical(result$overall$control$median, curve$time[which(curve$surv < 0.5)[1]])
})

test_that("names and values stay text, whatever signs they hold", {
  plain <- breast_cancer()
  levels <- c("--help", "\u2265 65, \"\u65e5\u672c\" \U0001f600", "NA")
  latin1 <- iconv("Plac\u00e9bo, a=b", "UTF-8", "latin1")
  trial <- data.frame(
    plain$rfstime, plain$status, ifelse(plain$hormon == 0, latin1, "$(touch x) `y` %PATH% \\"),
    factor(plain$grade, labels = levels), plain$age, ifelse(plain$meno == "Post", "x=1, 'y'", "-z")
  )
  names(trial) <- c("--time", "dead, or 'not'", "arm=\"x\"", "Gr\u00f6\u00dfe, a=b", "-age", "set=a,b")
  attr(trial[[4]], "label") <- "Tumour grade \u2013 WHO"
  result <- analyze(
    trial,
    time = names(trial)[1], event = names(trial)[2], treatment = names(trial)[3], control = latin1,
    subgroup = names(trial)[4], adjust = "-age", where = c("set=a,b" = "x=1, 'y'"), margin_hr = 2
  )
  own <- result$subgroups[[names(trial)[4]]]
  expect_identical(own$levels$level, levels)
  expect_identical(own$label, "Tumour grade \u2013 WHO")
  expect_equal(own$levels$effect, by_coxph(subset(plain, meno == "Post"), "grade", "age")$effects, tolerance = 1e-7)
})

test_that("dates are those that R shows, in any time zone, and values keep their labels", {
  trial <- breast_cancer()
  expected <- by_coxph(subset(trial, pid %% 300 >= 100), "meno")
  trial$first <- as.Date("2020-01-01") + trial$pid %% 300
  # Shortly after midnight in Tokyo, it is still the day before in UTC.
  trial$last <- as.POSIXct(paste(trial$first + trial$rfstime - 1, "00:30"), tz = "Asia/Tokyo")
  trial$meno <- structure(as.numeric(trial$meno), labels = c(Late = 1, Early = 2), class = "haven_labelled")
  trial$unused <- lapply(trial$pid, function(each) new.env())
  result <- analyze(
    trial,
    start_date = "first", end_date = "last", event = "status", treatment = "hormon", control = 0, subgroup = "meno",
    where = paste0("first>=", as.Date("2020-01-01") + 100), margin_hr = 2
  )
  control <- subset(breast_cancer(), pid %% 300 >= 100 & hormon == 0)
  median <- quantile(survival::survfit(survival::Surv(rfstime, status) ~ 1, control), 0.5)$quantile
  expect_equal(result$overall$control$median, unname(median))
  expect_identical(result$subgroups$meno$levels$level, c("Late", "Early"))
  expect_equal(result$subgroups$meno$levels$effect, expected$effects, tolerance = 1e-7)
})

test_that("R's values become the lists and mappings that Python's keywords take", {
  expect_identical(json_value(c("a", "b"), "x"), '["a","b"]')
  expect_identical(json_value(factor("a"), "x"), '"a"')
  expect_identical(json_value(character(), "x"), "[]")
  expect_identical(json_value(1e5, "x"), "100000")
  expect_identical(json_value(list(A = 1:2, B = as.Date("2020-03-31")), "x"), '{"A":[1,2],"B":"2020-03-31"}')
  expect_identical(json_value(c(A = "x", A = "y", "B>1"), "x"), '[{"A":"x"},{"A":"y"},"B>1"]')
  expect_identical(json_value(prop.table(table(c("F", "M", "M", "M"))), "x"), '{"F":0.25,"M":0.75}')
  expect_identical(json_value(TRUE, "x"), "true")
})

test_that("a data frame that is larger than a pipe arrives whole", {
  trial <- breast_cancer()
  trial[paste0("filler", 1:400)] <- sqrt(trial$age)
  expect_identical(survival_analysis(trial, subgroup = "meno")$overall$patients, nrow(trial))
})

test_that("refusals name R's arguments", {
  trial <- breast_cancer()
  refused <- function(code, words) expect_error(code, words, fixed = TRUE, class = "subequiv_input_error")
  refused(survival_analysis(trial, subgroup = "--time"), "`subgroup`: there is no column '--time' in trial")
  refused(survival_analysis(trial, subgroup = "meno", min_event = 5), "Did you mean 'min_events'")
  refused(survival_analysis(trial, subgroup = "meno", min_events = -1), "`min_events`")
  refused(survival_analysis(trial, subgroup = "meno", subgroup = "grade"), "`subgroup` is given more than once")
  refused(survival_analysis(trial, subgroup = NA), "`subgroup` holds NA")
  refused(survival_analysis(trial, subgroup = ~meno), "`subgroup` takes numbers or texts")
  refused(survival_analysis(trial, "meno"), "without a name")
  refused(survival_analysis(trial[0, ], subgroup = "meno"), "no rows")
  refused(analyze(as.list(trial)), "`data` must be a data frame")
  refused(analyze(trial, subgroup = "meno"), "needs `treatment` and `control`")
  refused(analyze_published(covariance = diag(2)), "`covariance` is a matrix without names")
})
