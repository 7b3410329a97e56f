# Computes the reference values of `subequiv qualify` in R, without subequiv. Run it in this folder:
#   Rscript make.R write DATA    writes from_r.json
#   Rscript make.R check DATA    fails unless from_r.json holds what this R computes
# DATA is the folder of lifelines' data sets:
#   python -c 'import lifelines.datasets as d; print(d.__path__[0])'
suppressPackageStartupMessages({
  library(survival)
  library(splines)
  library(mice)
  library(metafor)
})

arguments <- commandArgs(trailingOnly = TRUE)
stopifnot(length(arguments) == 2, arguments[1] %in% c("write", "check"))
actg175 <- transform(read.csv(file.path(arguments[2], "ACTG175.csv")), time = days, arm = treat)
gbsg2 <- transform(read.csv(file.path(arguments[2], "gbsg2.csv")), arm = as.integer(horTh == "yes"))
to_an_event <- list(time = "time", event = "cens", treatment = "arm", control = 0)
tight <- coxph.control(eps = 1e-12, toler.chol = 1e-13, iter.max = 50)
cases <- list()
tables <- list()

# Reference values, under the names that quantities.py gives to the values of a result.
expect <- function(quantities, values, relative = 1e-6, absolute = 0) {
  stopifnot(length(quantities) == length(values), !anyNA(values))
  unname(Map(list, quantities, as.vector(values), relative, absolute))
}

expect_effects <- function(levels, effects, se, relative = 1e-6) {
  c(expect(paste("Effect in", levels), effects, relative), expect(paste("Standard error in", levels), se, relative))
}

expect_p_values <- function(hypothesis, method, values, level = NULL, relative = 1e-6) {
  quantities <- paste("p-value of", hypothesis, "by", method)
  expect(if (is.null(level)) quantities else paste(quantities, "in", level), values, relative)
}

expect_verdict <- function(verdict) expect("Verdict", verdict, relative = 0)

# A case is one call of subequiv, with the values that it must give. `by` says how R computed them, and `inputs` names
# the table for each of the call's arguments that takes one.
add_case <- function(name, by, inputs, options, expected, call = "analyze") {
  cases[[length(cases) + 1]] <<- list(name = name, script = script, by = by, call = call, inputs = inputs,
                                      options = Filter(length, options), expected = expected)
}

# A table that no Python library ships is stored beside the values.
add_table <- function(name, about, rows) tables[[name]] <<- list(about = about, columns = as.list(rows))

# The p-values of TOST and of the folded test for one contrast, which is normal or Student's.
tost_p <- function(estimate, se, margin, df = Inf) pt((abs(estimate) - margin) / se, df)
folded_p <- function(estimate, se, margin, df = Inf) {
  tost_p(estimate, se, margin, df) - pt((-abs(estimate) - margin) / se, df)
}

# The effects of the arm in each level, from a model with the terms `group + group:arm`.
arm_effects <- function(fit, covariance = vcov(fit)) {
  chosen <- grep("arm", names(coef(fit)))
  list(effects = unname(coef(fit)[chosen]), covariance = unname(covariance[chosen, chosen]),
       se = unname(sqrt(diag(covariance))[chosen]))
}

for (script in c("survival.R", "endpoints.R", "claims.R", "combining.R", "formats.R", "bladder.R")) {
  source(script, local = new.env(), encoding = "UTF-8")
}

json <- function(value) jsonlite::toJSON(value, auto_unbox = TRUE, digits = I(12))
lines <- function(texts) paste(texts, collapse = ",\n")
case_text <- function(case) {
  opening <- sub("}$", "", json(case[names(case) != "expected"]))
  paste0(opening, ',"expected":[\n', lines(paste0("  ", sapply(case$expected, json))), "]}")
}
packages <- c("survival", "MASS", "mice", "metafor")
versions <- paste(packages, sapply(packages, function(name) packageDescription(name)$Version))
text <- sprintf('{"made_with": %s,\n"tables": {\n%s},\n"cases": [\n%s]}',
                json(paste(c(paste("R", getRversion()), versions), collapse = ", ")),
                lines(sprintf('"%s": %s', names(tables), sapply(tables, json))), lines(sapply(cases, case_text)))

# Another version of R may differ in late digits, so each value gets the tolerance that subequiv gets.
agrees <- function(stored, fresh) {
  if (!identical(stored[-2], fresh[-2])) return(FALSE)
  if (is.character(stored[[2]])) return(identical(stored[[2]], fresh[[2]]))
  abs(stored[[2]] - fresh[[2]]) <= stored[[3]] * abs(stored[[2]]) + stored[[4]]
}

check <- function(stored, fresh) {
  settings <- function(all) lapply(all$cases, modifyList, list(expected = NULL))
  stopifnot(isTRUE(all.equal(stored$tables, fresh$tables)), isTRUE(all.equal(settings(stored), settings(fresh))))
  for (place in seq_along(fresh$cases)) {
    old <- stored$cases[[place]]$expected
    new <- fresh$cases[[place]]$expected
    if (length(old) != length(new) || !all(mapply(agrees, old, new))) {
      stop("from_r.json differs from R in the case: ", fresh$cases[[place]]$name)
    }
  }
  cat("The", length(fresh$cases), "stored cases agree with", fresh$made_with, "\n")
}

if (arguments[1] == "write") {
  writeLines(enc2utf8(text), "from_r.json", useBytes = TRUE)
} else {
  check(jsonlite::read_json("from_r.json"), jsonlite::parse_json(text))
}
