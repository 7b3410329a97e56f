# These tests need the command, and fail without it. They are few, since each call takes a second or two.

breast_cancer <- function() {
  trial <- survival::gbsg
  # The levels are against the order of the alphabet and of the codes.
  trial$meno <- factor(trial$meno, 1:0, c("Post", "Before"))
  trial$grade <- factor(trial$grade, c(2, 3, 1), c("II", "III", "I"))
  trial
}

survival_analysis <- function(trial, ...) {
  analyze(trial, time = "rfstime", event = "status", treatment = "hormon", control = 0, margin_hr = 2, ...)
}

# Returns each level's log hazard ratio with their covariance, from one model with a treatment effect for each level.
by_coxph <- function(trial, subgroup, others = NULL, ...) {
  trial$level <- trial[[subgroup]]
  formula <- reformulate(c("level", "level:hormon", others), quote(Surv(rfstime, status)))
  environment(formula) <- list2env(list(Surv = survival::Surv, strata = survival::strata))
  fit <- survival::coxph(formula, trial, control = survival::coxph.control(eps = 1e-11, timefix = FALSE), ...)
  effects <- grep("hormon", names(coef(fit)))
  list(effects = unname(coef(fit)[effects]), covariance = unname(vcov(fit)[effects, effects]))
}

command_says <- function(...) {
  words <- find_command()
  said <- processx::run(words[1], c(words[-1], ...), encoding = "UTF-8", env = c("current", PYTHONIOENCODING = "utf-8"))
  strsplit(said$stdout, "\r?\n")[[1]]
}

# Returns the words of a command that is an R script with these lines.
mock_command <- function(...) {
  script <- tempfile("mock", fileext = ".R")
  writeLines(c(...), script)
  c(file.path(R.home("bin"), "Rscript"), "--vanilla", script)
}

with_command <- function(words, code) {
  before <- options(subequiv.command = words)
  on.exit(options(before))
  code
}
