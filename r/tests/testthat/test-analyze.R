trial <- breast_cancer()
result <- survival_analysis(trial, subgroup = c("meno", "grade"))

test_that("effects and their covariance equal coxph's, in the order of the factor's levels", {
  for (variable in c("meno", "grade")) {
    own <- result$subgroups[[variable]]
    expected <- by_coxph(trial, variable)
    places <- seq_along(expected$effects)
    expect_identical(own$levels$level, levels(trial[[variable]]))
    expect_equal(own$levels$effect, expected$effects, tolerance = 1e-7)
    expect_equal(own$covariance[places, places], expected$covariance, tolerance = 1e-7)
  }
})

test_that("the TOST p-value is the one that coxph's interaction gives by hand", {
  expected <- by_coxph(trial, "meno")
  se <- sqrt(drop(c(-1, 1) %*% expected$covariance %*% c(-1, 1)))
  row <- subset(as.data.frame(result), variable == "meno" & hypothesis == "between" & method == "tost")
  expect_equal(row$p_value, pnorm((abs(diff(expected$effects)) - log(2)) / se), tolerance = 1e-6)
})

test_that("options of the model reach it, and a data frame can be joined", {
  outcomes <- trial[c("pid", "rfstime", "status")]
  baseline <- trial[rev(seq_len(nrow(trial))), c("pid", "hormon", "meno", "grade", "age", "nodes")]
  adjusted <- survival_analysis(
    outcomes,
    join = baseline, id = "pid", subgroup = "meno", adjust = c("age", "nodes"), strata = "grade",
    ties = "breslow", variance = "robust", horizon = NULL
  )
  expected <- by_coxph(trial, "meno", c("age", "nodes", "strata(grade)"), ties = "breslow", robust = TRUE)
  expect_equal(adjusted$subgroups$meno$levels$effect, expected$effects, tolerance = 1e-7)
  expect_equal(adjusted$subgroups$meno$levels$se, sqrt(diag(expected$covariance)), tolerance = 1e-7)
  expect_identical(adjusted$reading$sources$role, c("data", "join"))
})

test_that("a result prints as the command does, even when there is no command any more", {
  folder <- tempfile("files")
  dir.create(folder)
  saveRDS(trial, file.path(folder, "trial"), compress = FALSE)
  flags <- "--time rfstime --event status --treatment hormon --control 0 --margin-hr 2 --subgroup meno --subgroup grade"
  words <- c("analyze", file.path(folder, "trial"), strsplit(flags, " ")[[1]])
  stored <- unserialize(serialize(result, NULL))
  as_frame_says <- function(lines) sub("trial (RDS)", "data frame (RDS)", lines, fixed = TRUE)
  short <- as_frame_says(command_says(words))
  long <- as_frame_says(command_says(words, "--details"))
  with_command("no-such-command", {
    expect_identical(strsplit(format(stored), "\n")[[1]], short)
    expect_identical(strsplit(format(stored, details = TRUE), "\n")[[1]], long)
    expect_output(print(stored), "All 2 variables together")
  })
})

test_that("the data frame has a row for each test, with the columns of to_frame()", {
  frame <- as.data.frame(result)
  tests <- result$subgroups$meno$tests
  expect_identical(class(frame), "data.frame")
  expect_true(all(c("variable", names(tests), "confirmed") %in% names(frame)))
  expect_identical(frame$p_value[frame$variable == "meno"], tests$p_value)
  expect_type(frame$consistent, "logical")
})

test_that("both reports are written", {
  files <- file.path(tempfile("reports"), c("Bericht f\u00fcr $(alle).html", "-report.docx"))
  for (file in files) {
    survival_analysis(trial, subgroup = "meno", report = file)
  }
  expect_true(any(grepl("Forest plot", readLines(files[1], warn = FALSE), useBytes = TRUE)))
  expect_true("word/document.xml" %in% utils::unzip(files[2], list = TRUE)$Name)
})

test_that("a published table gives the interaction that its intervals imply", {
  forest <- data.frame(
    variable = "Sex", level = c("Men", "Women"),
    estimate = c(0.78, 0.90), lower = c(0.66, 0.63), upper = c(0.92, 1.29)
  )
  se <- sqrt(sum((log(forest$upper / forest$lower) / (2 * qnorm(0.975)))^2))
  from_table <- analyze_published(forest, margin_hr = 1.7)
  from_numbers <- analyze_published(hr0 = c(0.78, 0.66, 0.92), hr1 = c(0.90, 0.63, 1.29), margin_hr = 1.7)
  for (each in list(from_table, from_numbers)) {
    expect_equal(each$subgroups[[1]]$interaction$estimate, log(0.90 / 0.78))
    expect_equal(each$subgroups[[1]]$interaction$se, se)
  }
})

test_that("emmeans' estimates with their covariance give emmeans' own contrast and TOST", {
  # The shared slope makes the levels' effects correlated.
  fit <- lm(size ~ factor(hormon) * meno + age + nodes, trial)
  effects <- pairs(emmeans::emmeans(fit, ~ hormon | meno), reverse = TRUE)
  estimates <- with(summary(effects), data.frame(variable = "Menopause", level = meno, estimate, se = SE, df))
  covariance <- vcov(effects)
  dimnames(covariance) <- list(estimates$level, estimates$level)
  result <- analyze_published(
    estimates,
    covariance = covariance[2:1, 2:1], estimand = "mean-difference", margin = 7, method = "tost"
  )
  expected <- emmeans::test(pairs(effects, by = NULL, reverse = TRUE), delta = 7, side = "equivalence")
  expect_equal(result$subgroups$Menopause$interaction$estimate, expected$estimate, tolerance = 1e-12)
  expect_equal(result$subgroups$Menopause$interaction$se, expected$SE, tolerance = 1e-12)
  expect_equal(result$p_value, expected$p.value, tolerance = 1e-8)
  from_frame <- analyze_published(
    estimates,
    covariance = as.data.frame(covariance), estimand = "mean-difference", margin = 7, method = "tost"
  )
  expect_equal(from_frame$p_value, result$p_value)
})

test_that("the forest plot is saved, drawn on a device, and put into a knitted document", {
  folder <- tempfile("plots")
  svg <- forest_plot(result, file.path(folder, "forest.svg"))
  expect_true(any(grepl(">Before<", readLines(svg, warn = FALSE), useBytes = TRUE)))

  drawn <- forest_plot(result)
  grDevices::png(file.path(folder, "device.png"))
  print(drawn)
  grDevices::dev.off()
  expect_lt(min(png::readPNG(file.path(folder, "device.png"))), 0.5)

  before <- setwd(folder)
  on.exit(setwd(before))
  knitted <- knitr::knit(text = c("```{r twice}", "drawn", "drawn", "```"), quiet = TRUE)
  pictures <- list.files("figure", full.names = TRUE)
  expect_length(pictures, 2)
  for (picture in pictures) {
    expect_match(knitted, picture, fixed = TRUE)
  }
})

test_that("a plot that cannot be made is refused", {
  expect_error(forest_plot(result, "forest.jpg"), "`file`", class = "subequiv_input_error")
  interaction <- analyze_published(estimate = 0.1, se = 0.2, margin_hr = 2)
  expect_error(forest_plot(interaction), "no level's effect", class = "subequiv_input_error")
})
