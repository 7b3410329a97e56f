test_that("the power is that of TOST at the expected standard error, and prints as the command does", {
  plan <- power(patients = 800, prevalence = 0.5, censoring = 0.5, margin_hr = 2)
  row <- subset(as.data.frame(plan), hypothesis == "between" & method == "tost")
  expect_equal(row$power, 2 * pnorm(log(2) / plan$se - qnorm(0.95)) - 1, tolerance = 1e-6)
  flags <- strsplit("power --patients 800 --prevalence 0.5 --censoring 0.5 --margin-hr 2", " ")[[1]]
  expect_identical(capture.output(print(plan)), command_says(flags))
})

test_that("the sample size has the power that was asked for", {
  design <- list(prevalence = 0.3, censoring = 0.5)
  size <- as.data.frame(sample_size(design = design, power = 0.9, margin_hr = 1.8))[1, ]
  again <- as.data.frame(power(design = design, patients = size$patients, margin_hr = 1.8))[1, ]
  expect_gte(again$power, 0.9)
  expect_lt(again$power, 0.901)
})

test_that("a region's share comes with the Japanese criteria", {
  plan <- share(patients = 3000, shares = c(0.5, 0.4, 0.1), treatment_hr = 0.8, censoring = 0.5, margin_hr = 1.8)
  expect_equal(plan$planned_share, 0.1)
  expect_setequal(plan$criteria$name, c("overall", "method_1", "method_2"))
  expect_s3_class(as.data.frame(plan)$criteria[[1]], "data.frame")
})

test_that("a bad setting is refused by its name in R", {
  expect_error(power(patients = 800, hr_ratio = -1, margin_hr = 2), "`hr_ratio`", class = "subequiv_input_error")
})
