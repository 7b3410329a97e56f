# The Cox model, the Kaplan-Meier estimands and the paper's tests, on two real trials. make.R runs this.
trials <- list(
  actg175 = actg175,
  gbsg2 = gbsg2,
  gbsg2_yearly = transform(gbsg2, time = time %/% 365) # events at time 0 too
)
target <- subset(gbsg2, pnodes > 3)
margin <- log(1.6)

# Prevalences of level 1, with each trial patient's influence and the variance that the target sample adds.
trial_share <- function(member) list(value = mean(member), influence = (member - mean(member)) / length(member), rest = 0)

outcome_model <- function(data, member, covariates) {
  fit <- glm(reformulate(covariates, "member"), binomial, cbind(data, member), control = list(epsilon = 1e-14))
  predicted <- predict(fit, target, type = "response")
  slope <- colMeans(model.matrix(reformulate(covariates), target) * predicted * (1 - predicted))
  x <- model.matrix(fit)
  information <- crossprod(x * sqrt(fitted(fit) * (1 - fitted(fit))))
  list(value = mean(predicted), influence = drop((x * residuals(fit, "response")) %*% solve(information, slope)),
       rest = sum((predicted - mean(predicted))^2) / nrow(target)^2)
}

# The sandwich of the stacked estimating equations, with a numerical derivative.
inverse_odds <- function(data, member, covariates) {
  pooled <- rbind(data[covariates], target[covariates])
  outside <- rep(0:1, c(nrow(data), nrow(target)))
  fit <- glm(outside ~ ., binomial, pooled, control = list(epsilon = 1e-14))
  x <- model.matrix(fit)
  ours <- outside == 0
  equations <- function(theta) {
    log_odds <- drop(x %*% theta[-1])
    cbind(ours * exp(log_odds) * (c(member, rep(0, nrow(target))) - theta[1]), x * (outside - plogis(log_odds)))
  }
  theta <- c(weighted.mean(member, exp(predict(fit))[ours]), coef(fit))
  bread <- sapply(seq_along(theta), function(j) {
    step <- 1e-6 * (seq_along(theta) == j)
    colSums(equations(theta - step) - equations(theta + step)) / 2e-6
  })
  influence <- drop(equations(theta) %*% solve(bread)[1, ])
  list(value = unname(theta[1]), influence = influence[ours], rest = sum(influence[!ours]^2))
}

# The p-values of the paper's tests. Algorithm 3 takes the boundary on the side of the estimate.
p_values <- function(levels, b, var_b, p, var_p, cross) {
  both <- function(w, slope) {
    se <- sqrt(w^2 * var_b + 2 * w * slope * b * cross + (slope * b)^2 * var_p)
    tost <- pnorm((w * abs(b) - margin) / se)
    c(tost, tost - pnorm((-w * abs(b) - margin) / se))
  }
  w <- max(p, 1 - p)
  given <- function(share) {
    limit <- w * abs(b) / pmax(share, 1 - share)
    centre <- sign(b) * margin / w + cross / var_p * (share - p)
    se <- sqrt(var_b - cross^2 / var_p)
    (pnorm(limit, centre, se) - pnorm(-limit, centre, se)) * dnorm(share, p, sqrt(var_p))
  }
  third <- integrate(given, p - 9 * sqrt(var_p), p + 9 * sqrt(var_p), rel.tol = 1e-12, abs.tol = 0)$value
  methods <- c("tost", "folded")
  c(expect_p_values("between", methods, both(1, 0)),
    expect_p_values("subgroup", methods, both(p, 1), levels[1]),
    expect_p_values("subgroup", methods, both(1 - p, -1), levels[2]),
    expect_p_values("joint", methods, c(max(both(p, 1)[1], both(1 - p, -1)[1]), third)))
}

expect_estimates <- function(levels, effects, covariance) {
  pairs <- combn(length(levels), 2)
  quantities <- paste("Covariance of the effects in", levels[pairs[1, ]], "and", levels[pairs[2, ]])
  c(expect_effects(levels, effects, sqrt(diag(covariance)), 1e-7), expect(quantities, covariance[t(pairs)], 1e-7, 1e-12))
}

cox_case <- function(name, trial, subgroup, ties = "efron", variance = "model", adjust = NULL, strata = NULL,
                     target_covariate = NULL, target_method = NULL) {
  data <- trials[[trial]]
  data$group <- factor(data[[subgroup]])
  count <- nlevels(data$group)
  for (k in 2:count) data[[paste0("p", k)]] <- data$arm * (as.integer(data$group) == k)
  data$product <- as.matrix(data[paste0("p", 2:count)])
  terms <- c(if (!subgroup %in% strata) "group", adjust, "arm", "product",
             if (length(strata)) sprintf("strata(%s)", paste(strata, collapse = ", ")))
  fit <- coxph(reformulate(terms, "Surv(time, cens)"), data, ties = ties, robust = variance == "robust", model = TRUE,
               control = tight)
  weights <- cbind(matrix(0, count, length(coef(fit)) - count), 1, diag(count)[, -1])
  effects <- drop(weights %*% coef(fit))
  covariance <- weights %*% vcov(fit) %*% t(weights)
  zph <- cox.zph(fit)$table[, "p"]
  tested <- c(paste("term", seq_along(zph[-1])), "all terms")
  expected <- c(expect_estimates(levels(data$group), effects, covariance),
                expect(paste("p-value of proportional hazards for", tested), zph))
  by <- "coxph and cox.zph"
  if (count == 2) {
    if (variance == "robust") {
      influence <- residuals(fit, "dfbeta")
    } else {
      stratum <- if (length(strata)) do.call(survival::strata, data[strata]) else rep(1, nrow(data))
      sorted <- order(stratum, data$time, -data$cens)
      influence <- matrix(0, nrow(data), length(coef(fit)))
      influence[sorted[data$cens[sorted] == 1], ] <- residuals(fit, "schoenfeld") %*% vcov(fit)
    }
    member <- as.integer(data$group) - 1
    share <- if (is.null(target_covariate)) trial_share(member) else
      list("outcome-model" = outcome_model, ipsw = inverse_odds)[[target_method]](data, member, target_covariate)
    var_p <- sum(share$influence^2) + share$rest
    cross <- sum(influence[, ncol(influence)] * share$influence)
    var_b <- sum(covariance * c(1, -1, -1, 1))
    second <- levels(data$group)[2]
    expected <- c(expected,
                  expect(paste("Prevalence of", second), share$value, 1e-7),
                  expect(paste("Standard error of the prevalence of", second), sqrt(var_p), 1e-7),
                  expect("Covariance of the interaction and the prevalence", cross, 1e-6, 1e-12),
                  p_values(levels(data$group), diff(effects), var_b, share$value, var_p, cross))
    by <- paste0(by, if (length(target_covariate)) ", with glm for the prevalence", "; the tests by their formulas")
  }
  options <- list(subgroup = subgroup, ties = ties, variance = variance, adjust = adjust, strata = strata,
                  target_covariate = target_covariate, target_method = target_method, margin = margin)
  inputs <- list(data = trial)
  if (length(target_covariate)) inputs$target <- "gbsg2_target"
  add_case(name, by, inputs, c(to_an_event, options), expected)
}

horizon_case <- function(name, trial, subgroup, estimand, horizon) {
  data <- trials[[trial]]
  data$group <- factor(data[[subgroup]])
  fit <- survfit(Surv(time, cens) ~ group + arm, data)
  cells <- if (estimand == "rmst") summary(fit, rmean = horizon)$table[, c("rmean", "se(rmean)")] else
    with(summary(fit, times = horizon), cbind(surv, std.err))
  effects <- drop(diff(matrix(cells[, 1], 2)))
  expected <- expect_estimates(levels(data$group), effects, diag(colSums(matrix(cells[, 2]^2, 2))))
  options <- list(subgroup = subgroup, estimand = estimand, horizon = horizon, margin = 0.1)
  add_case(name, "survfit", list(data = trial), c(to_an_event, options), expected)
}

for (ties in c("efron", "breslow")) {
  for (variance in c("model", "robust")) {
    add <- function(name, ...) {
      cox_case(sprintf("Cox model, %s (%s ties, %s variance)", name, ties, variance), ..., ties = ties, variance = variance)
    }
    add("plain", "actg175", "gender")
    add("heavily tied", "gbsg2_yearly", "menostat")
    add("adjusted", "gbsg2", "menostat", adjust = c("pnodes", "tgrade"))
    add("stratified", "actg175", "gender", adjust = "cd40", strata = c("strat", "race"))
    add("stratified by the subgroup", "gbsg2_yearly", "menostat", strata = "menostat")
    add("three levels", "actg175", "strat", adjust = "age", strata = "gender")
  }
}
for (method in c("outcome-model", "ipsw")) {
  cox_case(paste("A target population, by", method), "gbsg2", "menostat",
           target_covariate = c("age", "tsize", "tgrade"), target_method = method)
}
titles <- c(rmst = "Restricted mean survival time", milestone = "Milestone survival")
for (estimand in names(titles)) {
  horizon_case(titles[[estimand]], "actg175", "strat", estimand, 900)
  horizon_case(paste0(titles[[estimand]], ", with events at the horizon"), "gbsg2_yearly", "menostat", estimand, 3)
}

chosen <- transform(subset(actg175, arms %in% c(0, 3) & karnof >= 90), arm = as.integer(arms == 3), group = factor(age >= 40))
found <- arm_effects(coxph(Surv(time, cens) ~ group + group:arm, chosen, control = tight))
add_case("Two of four arms, some of the rows, and a cut", "subset and coxph", list(data = "actg175"),
         list(time = "time", event = "cens", treatment = "arms", control = 0, treated = 3, where = "karnof>=90",
              subgroup = "age>=40", margin = margin),
         c(expect(c("Patients", "Events"), c(nrow(chosen), sum(chosen$cens)), 0),
           expect_effects(c("<40", ">=40"), found$effects, found$se, 1e-7)))

arms <- summary(survfit(Surv(time, cens) ~ tgrade + arm, gbsg2))$table[, c("median", "0.95LCL", "0.95UCL")]
cells <- paste(c("the control arm of", "the treated arm of"), rep(c("I", "II", "III"), each = 2))
quantities <- outer(cells, c("Median in", "Lower limit of the median in", "Upper limit of the median in"),
                    function(cell, what) paste(what, cell))
add_case("Median survival", "survfit", list(data = "gbsg2"), c(to_an_event, subgroup = "tgrade", margin = margin),
         c(expect(quantities[!is.na(arms)], arms[!is.na(arms)], 0),
           expect(quantities[is.na(arms)], rep("not reached", sum(is.na(arms))), 0)))
