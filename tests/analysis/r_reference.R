# Writes r_reference.json. Run from the repository's root:
#   Rscript tests/analysis/r_reference.R "$(.venv/bin/python -c 'import lifelines.datasets as d; print(d.__path__[0])')"
library(survival)

folder <- commandArgs(trailingOnly = TRUE)[1]
actg <- read.csv(file.path(folder, "ACTG175.csv"))
gbsg <- read.csv(file.path(folder, "gbsg2.csv"))
trials <- list(
  actg175 = transform(actg, time = days, arm = treat),
  gbsg2 = transform(gbsg, arm = as.integer(horTh == "yes")),
  gbsg2_yearly = transform(gbsg, arm = as.integer(horTh == "yes"), time = time %/% 365) # events at time 0 too
)
target <- subset(gbsg, pnodes > 3)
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

# The eight p-values in the package's order. Algorithm 3 takes the boundary on the side of the estimate.
p_values <- function(b, var_b, p, var_p, cross) {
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
  c(both(1, 0), both(p, 1), both(1 - p, -1), max(both(p, 1)[1], both(1 - p, -1)[1]), third)
}

cox_case <- function(trial, subgroup, ties = "efron", variance = "model", adjust = NULL, strata = NULL,
                     target_covariate = NULL, target_method = "outcome-model") {
  data <- trials[[trial]]
  data$group <- factor(data[[subgroup]])
  count <- nlevels(data$group)
  for (k in 2:count) data[[paste0("p", k)]] <- data$arm * (as.integer(data$group) == k)
  data$product <- as.matrix(data[paste0("p", 2:count)])
  terms <- c(if (!subgroup %in% strata) "group", adjust, "arm", "product",
             if (length(strata)) sprintf("strata(%s)", paste(strata, collapse = ", ")))
  fit <- coxph(reformulate(terms, "Surv(time, cens)"), data, ties = ties, robust = variance == "robust", model = TRUE,
               control = coxph.control(eps = 1e-12, toler.chol = 1e-13, iter.max = 50))
  weights <- cbind(matrix(0, count, length(coef(fit)) - count), 1, diag(count)[, -1])
  effects <- drop(weights %*% coef(fit))
  covariance <- weights %*% vcov(fit) %*% t(weights)
  zph <- cox.zph(fit)$table
  expected <- list(levels = levels(data$group), effects = effects, covariance = covariance, zph = unname(zph))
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
    expected <- c(expected, list(prevalence = share$value, prevalence_se = sqrt(var_p), cross = cross,
                                 p_values = p_values(diff(effects), var_b, share$value, var_p, cross)))
  }
  options <- list(subgroup = subgroup, ties = ties, variance = variance, adjust = adjust, strata = strata,
                  target_covariate = target_covariate, target_method = target_method, margin = margin)
  list(trial = trial, options = Filter(length, options), expected = expected)
}

horizon_case <- function(trial, subgroup, estimand, horizon) {
  data <- trials[[trial]]
  data$group <- factor(data[[subgroup]])
  fit <- survfit(Surv(time, cens) ~ group + arm, data)
  cells <- if (estimand == "rmst") summary(fit, rmean = horizon)$table[, c("rmean", "se(rmean)")] else
    with(summary(fit, times = horizon), cbind(surv, std.err))
  expected <- list(levels = levels(data$group), effects = drop(diff(matrix(cells[, 1], 2))),
                   covariance = diag(colSums(matrix(cells[, 2]^2, 2))))
  list(trial = trial, options = list(subgroup = subgroup, estimand = estimand, horizon = horizon, margin = 0.1),
       expected = expected)
}

cases <- list()
for (ties in c("efron", "breslow")) {
  for (variance in c("model", "robust")) {
    add <- function(name, ...) cases[[paste(name, ties, variance)]] <<- cox_case(..., ties = ties, variance = variance)
    add("plain", "actg175", "gender")
    add("heavy ties", "gbsg2_yearly", "menostat")
    add("adjusted", "gbsg2", "menostat", adjust = c("pnodes", "tgrade"))
    add("stratified", "actg175", "gender", adjust = "cd40", strata = c("strat", "race"))
    add("stratified by subgroup", "gbsg2_yearly", "menostat", strata = "menostat")
    add("three levels", "actg175", "strat", adjust = "age", strata = "gender")
  }
}
for (method in c("outcome-model", "ipsw")) {
  cases[[method]] <- cox_case("gbsg2", "menostat", target_covariate = c("age", "tsize", "tgrade"), target_method = method)
}
for (estimand in c("rmst", "milestone")) {
  cases[[estimand]] <- horizon_case("actg175", "strat", estimand, 900)
  cases[[paste(estimand, "with events at the horizon")]] <- horizon_case("gbsg2_yearly", "menostat", estimand, 3)
}

made_with <- paste0("R ", getRversion(), ", survival ", packageVersion("survival"))
lines <- sprintf('"%s": %s', names(cases), sapply(cases, jsonlite::toJSON, auto_unbox = TRUE, digits = I(12)))
writeLines(c(sprintf('{"made_with": "%s", "cases": {', made_with), paste(lines, collapse = ",\n"), "}}"),
           "tests/analysis/r_reference.json")
