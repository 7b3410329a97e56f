# Other endpoints, model options and curves, on GBSG2 with made-up columns. inputs.py derives the same columns.
# make.R runs this.
row <- seq_len(nrow(gbsg2)) - 1
trial <- transform(gbsg2, group = factor(menostat), id = row, centre = row %% 90,
                   entry = floor(time * (row %% 4) / 5), w = 0.5 + tsize / 25, year = time %/% 365,
                   status = cens * (1 + (row %% 3 == 0)), response = as.integer(progrec > 30))
# Each patient's follow-up in two rows, of which the first ends in an event if the tumour is large.
halves <- rbind(transform(trial, entry = 0, time = time / 2, cens = as.integer(tsize > 30)), transform(trial, entry = time / 2))
margin <- log(1.6)
groups <- levels(trial$group)
exact <- glm.control(epsilon = 1e-13, maxit = 100)

effects <- function(...) with(arm_effects(...), expect_effects(groups, effects, se))
# A claim about many contrasts has the largest of their p-values.
p_values <- function(b, se, within = margin) {
  varies <- se > 0
  expect_p_values("between", c("tost", "folded"),
                  c(max(tost_p(b, se, within)[varies]), max(folded_p(b, se, within)[varies])))
}
by_level <- function(f) {
  parts <- sapply(split(trial, trial$group), f)
  expect_effects(groups, parts[1, ], parts[2, ])
}
by_cell <- function(f, data = trial) {
  parts <- sapply(split(data, list(data$arm, data$group)), f)
  expect_effects(groups, parts[1, c(2, 4)] - parts[1, c(1, 3)], sqrt(parts[2, c(2, 4)]^2 + parts[2, c(1, 3)]^2))
}
sandwich <- function(fit, by = seq_len(nobs(fit))) {
  x <- model.matrix(fit)
  crossprod(rowsum(x * residuals(fit), by) %*% solve(crossprod(x)))
}
# Each arm's mean predicted risk, with the variance from a numerical derivative in each patient's weight.
standardised <- function(scale) {
  x <- function(a) model.matrix(~ group + group:arm + age, transform(trial, arm = a))
  own <- x(trial$arm); control <- x(0); treated <- x(1)
  estimate <- function(w) {
    b <- suppressWarnings(glm.fit(own, trial$response, w, family = binomial(), control = exact))$coefficients
    risk <- function(design) tapply(w * plogis(design %*% b), trial$group, sum) / tapply(w, trial$group, sum)
    as.vector(scale(risk(treated)) - scale(risk(control)))
  }
  slopes <- sapply(row, function(i) (estimate(1 + 1e-4 * (row == i)) - estimate(1 - 1e-4 * (row == i))) / 2e-4)
  expect_effects(groups, estimate(rep(1, length(row))), sqrt(rowSums(slopes^2)))
}
spline <- function(probabilities) {
  knots <- quantile(trial$age, probabilities)
  basis <- function(x) ns(x, knots = knots[-c(1, length(knots))], Boundary.knots = range(knots))
  curve <- basis(trial$age)
  fit <- coxph(Surv(time, cens) ~ curve * arm + pnodes + strata(tgrade), trial, control = tight)
  chosen <- grep("arm", names(coef(fit)))
  at <- cbind(1, basis(seq(40, 70, length.out = 101)))
  pairs <- combn(101, 2)
  weights <- at[pairs[2, ], ] - at[pairs[1, ], ]
  covariance <- vcov(fit)[chosen, chosen]
  c(expect(paste("Effect at", c(40, 55, 70)), drop(at %*% coef(fit)[chosen])[c(1, 51, 101)]),
    p_values(drop(weights %*% coef(fit)[chosen]), sqrt(rowSums((weights %*% covariance) * weights))))
}
periods <- function() {
  split <- survSplit(Surv(time, cens) ~ group + arm + age, trial, cut = c(500, 1000), episode = "period")
  split <- transform(split, period = factor(period), pre = as.integer(group == "Pre"))
  fit <- coxph(Surv(tstart, time, cens) ~ age + period:pre + period:arm + period:pre:arm, split, control = tight)
  p_values(tail(coef(fit), 3), tail(sqrt(diag(vcov(fit))), 3))
}
survival_curve <- function() {
  times <- sort(unique(trial$time[trial$cens == 1 & trial$time <= 1500]))
  curves <- lapply(split(trial, list(trial$arm, trial$group)), function(d) summary(survfit(Surv(time, cens) ~ 1, d), times))
  p_values(drop(sapply(curves, `[[`, "surv") %*% c(1, -1, -1, 1)), sqrt(rowSums(sapply(curves, `[[`, "std.err")^2)), 0.2)
}
visits <- survSplit(Surv(year + 1, cens) ~ group + arm + age, trial, cut = 1:7, episode = "visit")
visits <- subset(visits, ave(cens, visit) > 0)
linear <- lm(tsize ~ group + group:arm + age, trial)

counts <- MASS::glm.nb(pnodes ~ group + group:arm + age + offset(log(tsize)), trial, control = glm.control(1e-12, 100))
cox <- function(formula, data = trial, ...) coxph(formula, data, control = tight, ...)

add <- function(name, by, expected, ..., data = "gbsg2_extended") {
  usual <- c(to_an_event, subgroup = "group", margin = margin)
  add_case(name, by, list(data = data), modifyList(usual, list(...)), expected)
}
add_response <- function(name, by, expected, ...) add(name, by, expected, time = NULL, event = NULL, ...)

add("Late entry", "coxph", effects(cox(Surv(entry, time, cens) ~ group + group:arm)), entry = "entry")
add("Late entry, with strata and Breslow's ties", "coxph",
    effects(cox(Surv(entry, time, cens) ~ group + group:arm + strata(tgrade), ties = "breslow")),
    entry = "entry", strata = "tgrade", ties = "breslow")
add("Weights", "coxph",
    effects(coxph(Surv(year, cens) ~ group + group:arm + age, trial, weights = w, robust = TRUE, control = tight)),
    time = "year", weights = "w", adjust = "age")
add("Clusters", "coxph", effects(cox(Surv(time, cens) ~ group + group:arm + cluster(centre))), cluster = "centre")
add("Recurrent events", "coxph", effects(cox(Surv(entry, time, cens) ~ group + group:arm + cluster(id), halves)),
    entry = "entry", cluster = "id", data = "gbsg2_halves")
# glm's standard errors come from the expected information and subequiv's from the observed, so they are not compared.
grouped <- glm(cens ~ factor(visit) + group + group:arm + age, binomial("cloglog"), visits, control = exact)
add("Grouped times", "glm with the complementary log-log link",
    expect(paste("Effect in", groups), arm_effects(grouped)$effects), time = "year", ties = "grouped", adjust = "age")
add("A Cox model for each level", "coxph in each level", by_level(function(d) {
  fit <- cox(Surv(time, cens) ~ arm + age + pnodes, d)
  c(coef(fit)[["arm"]], sqrt(vcov(fit)["arm", "arm"]))
}), adjust = c("age", "pnodes"), by_level = TRUE)
baselines <- cox(Surv(time, cens) ~ group + I(arm * (group == "Pre")) + strata(arm))
add("A baseline hazard for each arm", "coxph with strata(arm)",
    expect(c("Interaction", "Standard error of the interaction"), c(coef(baselines)[2], sqrt(vcov(baselines)[2, 2]))),
    arm_baselines = TRUE)
add("Periods of follow-up", "survSplit and coxph; the tests by their formulas", periods(),
    periods = c(500, 1000), adjust = "age")
add("The whole survival curve", "survfit; the tests by their formulas", survival_curve(),
    estimand = "survival-curve", horizon = 1500, margin = 0.2)
add("Cumulative incidence", "survfit (Aalen-Johansen)", by_cell(function(d) {
  at <- summary(survfit(Surv(year, factor(status, 0:2)) ~ 1, transform(d, year = year + 1)), 4)
  c(at$pstate[2], at$std.err[2])
}), time = "year", event = "status=1", competing = 2, estimand = "incidence", horizon = 3, margin = 0.2)
for (knots in list(c(0.1, 0.5, 0.9), c(0.05, 0.275, 0.5, 0.725, 0.95))) {
  add(sprintf("A continuous modifier, with %d knots", length(knots)), "coxph with ns; the tests by their formulas",
      spline(knots), subgroup = NULL, modifier = "age", range = c(40, 70), knots = length(knots), adjust = "pnodes",
      strata = "tgrade")
}

add_response("Odds ratio", "glm", effects(glm(response ~ group + group:arm + age + tgrade, binomial, trial, control = exact)),
             response = "response", estimand = "odds-ratio", adjust = c("age", "tgrade"))
add_response("Risk ratio", "glm, standardised, with a numerical sandwich", standardised(log),
             response = "response", estimand = "risk-ratio", adjust = "age")
add_response("Risk difference", "glm, standardised, with a numerical sandwich", standardised(identity),
             response = "response", estimand = "risk-difference", adjust = "age", margin = 0.2)
add_response("Rate ratio", "MASS::glm.nb", effects(counts),
             response = "pnodes", exposure = "tsize", estimand = "rate-ratio", adjust = "age")

add_means <- function(name, by, expected, ...) {
  add_response(name, by, expected, response = "tsize", estimand = "mean-difference", adjust = "age", margin = 5, ...)
}
add_means("Mean difference", "lm", effects(linear))
add_means("Mean difference, with robust variance", "lm; the sandwich by its formula", effects(linear, sandwich(linear)),
          variance = "robust")
add_means("Mean difference, with clusters", "lm; the sandwich by its formula",
          effects(linear, sandwich(linear, trial$centre)), cluster = "centre")
# The widening depends on Kish's effective number of clusters in the poorest cell.
units <- min(sapply(split(trial$centre, list(trial$arm, trial$group)), function(centre) length(centre)^2 / sum(table(centre)^2)))
widening <- units / (units - 1) * qt(0.95, 2 * (units - 1)) / qnorm(0.95)
add_means("Mean difference, with clusters and the small-sample variance", "lm; the sandwich and its widening by their formulas",
          effects(linear, sandwich(linear, trial$centre) * widening^2), cluster = "centre", variance = "small-sample")
add_means("Mean difference, with a model for each level", "lm in each level",
          by_level(function(d) coef(summary(lm(tsize ~ arm + age, d)))["arm", 1:2]), by_level = TRUE)
add_means("Mean difference, with strata", "lm", effects(update(linear, . ~ . + tgrade)), strata = "tgrade")

measures <- c("odds-ratio" = "OR", "risk-ratio" = "RR", "risk-difference" = "RD")
for (estimand in names(measures)) {
  expected <- by_level(function(d) {
    cells <- table(factor(d$arm, 1:0), factor(d$response, 1:0), d$tgrade)
    fit <- rma.mh(ai = cells[1, 1, ], bi = cells[1, 2, ], ci = cells[2, 1, ], di = cells[2, 2, ], measure = measures[[estimand]])
    c(fit$beta, fit$se)
  })
  add_response(paste("Mantel-Haenszel", sub("-", " ", estimand)), "metafor::rma.mh in each level", expected,
               response = "response", estimand = estimand, strata = "tgrade", margin = 0.2)
}
