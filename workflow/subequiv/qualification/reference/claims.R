# Every hypothesis and method, and the verdicts, on ACTG 175. R has no function for these tests, so each is written here
# from its formula in the manual, and applied to coxph's estimates. make.R runs this.
by <- "coxph; the tests by their formulas"
no_tables <- setNames(list(), character())

# The levels' effects and their covariance, with the levels' shares of the trial.
fitted <- function(subgroup) {
  data <- transform(actg175, group = factor(actg175[[subgroup]]))
  fit <- coxph(Surv(time, cens) ~ group + group:arm, data, control = tight)
  c(arm_effects(fit), list(levels = levels(data$group), shares = as.vector(prop.table(table(data$group)))))
}
add <- function(name, expected, ..., how = by) add_case(name, how, list(data = "actg175"), c(to_an_event, list(...)), expected)

# Each row of `weights` is one contrast of the effects.
contrasts <- function(weights, fit) {
  list(estimate = drop(weights %*% fit$effects), se = sqrt(diag(weights %*% fit$covariance %*% t(weights))))
}
verdict <- function(p_value, reverse = 1) {
  expect_verdict(if (p_value < 0.05) "consistent" else if (reverse < 0.05) "relevantly different" else "inconclusive")
}

# Three levels, whose shares in the population are taken as known.
three <- fitted("strat")
known <- c(0.25, 0.45, 0.3)
prevalence <- paste0(three$levels, "=", known)
pairs <- rbind(c(-1, 1, 0), c(-1, 0, 1), c(0, -1, 1))
against_population <- diag(3) - matrix(known, 3, 3, byrow = TRUE)

# The calibrated p-value is the largest chance, on the null hypothesis, that no folded p-value exceeds the observed one.
calibrated <- function(weights, margin) {
  found <- contrasts(weights, three)
  statistic <- max(folded_p(found$estimate, found$se, margin))
  limits <- sapply(found$se, function(se) uniroot(function(x) folded_p(x, se, margin) - statistic, c(0, 10), tol = 1e-12)$root)
  # All contrasts are functions of x and y, the second and the third effect minus the first.
  a <- weights[, 2]
  b <- weights[, 3]
  v <- pairs[1:2, ] %*% three$covariance %*% t(pairs[1:2, ])
  chance <- function(truth) {
    step <- 12 * sqrt(v[1, 1]) / 20000
    x <- truth[1] + step * (-10000:10000)
    lower <- rep(-Inf, length(x))
    upper <- -lower
    for (k in seq_along(limits)) {
      if (b[k] == 0) {
        upper[abs(a[k] * x) > limits[k]] <- -Inf
      } else {
        lower <- pmax(lower, -a[k] * x / b[k] - limits[k] / abs(b[k]))
        upper <- pmin(upper, -a[k] * x / b[k] + limits[k] / abs(b[k]))
      }
    }
    centre <- truth[2] + v[1, 2] / v[1, 1] * (x - truth[1])
    spread <- sqrt(v[2, 2] - v[1, 2]^2 / v[1, 1])
    sum(pmax(0, pnorm(upper, centre, spread) - pnorm(lower, centre, spread)) * dnorm(x, truth[1], sqrt(v[1, 1]))) * step
  }
  # Each contrast in turn lies on the margin, which leaves a line of true effects to search.
  max(sapply(seq_along(limits), function(k) {
    normal <- c(a[k], b[k])
    on_line <- function(t) chance(margin * normal / sum(normal^2) + t * c(-b[k], a[k]) / sqrt(sum(normal^2)))
    optimize(on_line, c(-2, 2) * margin, maximum = TRUE)$objective
  }))
}

for (hypothesis in c("between", "joint")) {
  weights <- list(between = pairs, joint = against_population)[[hypothesis]]
  # These margins put the p-values near 5%, where the calibration matters.
  margin <- c(between = 0.72, joint = 0.4)[[hypothesis]]
  found <- contrasts(weights, three)
  simple <- c(max(tost_p(found$estimate, found$se, margin)), max(folded_p(found$estimate, found$se, margin)))
  p_value <- calibrated(weights, margin)
  stopifnot(p_value < 0.9 * simple[2]) # or a test without calibration would be within the tolerance
  # subequiv integrates on fixed points, and its manual puts the error of that at about 1% of the p-value.
  add(paste("Three levels:", hypothesis, "by the calibrated test"),
      c(expect_p_values(hypothesis, c("tost", "folded"), simple),
        expect_p_values(hypothesis, "calibrated", p_value, relative = 0.02), verdict(p_value)),
      subgroup = "strat", prevalence = prevalence, hypothesis = hypothesis, method = "calibrated", margin = margin,
      how = "coxph; the calibration by numerical integration and optimize")
}

# A hazard ratio below 1 is the benefit, so a level's benefit is minus its effect.
above <- function(weights, limit) with(contrasts(-weights, three), pnorm((limit - estimate) / se))
expect_one_sided <- function(hypothesis, p_values) {
  c(expect_p_values(hypothesis, "one-sided", p_values, three$levels),
    expect_p_values(hypothesis, "one-sided", max(p_values)), verdict(max(p_values)))
}
add_one_sided <- function(name, expected, ...) add(name, expected, subgroup = "strat", prevalence = prevalence, ...)
add_one_sided("No level is worse than the population", expect_one_sided("no-worse", above(against_population, -0.4)),
              hypothesis = "no-worse", margin = 0.4)
add_one_sided("No level is worse, where a higher effect is the benefit",
              expect_one_sided("no-worse", above(-against_population, -0.4)),
              hypothesis = "no-worse", margin = 0.4, benefit = "higher")

population <- matrix(known, 3, 3, byrow = TRUE)
surplus <- function(share) above(diag(3) - share * population, 0)
bounds <- sapply(1:3, function(k) uniroot(function(share) surplus(share)[k] - 0.05, c(-3, 3), tol = 1e-12)$root)
add_one_sided("Every level retains half of the benefit",
              c(expect_one_sided("retention", pmax(surplus(0.5), above(population, 0))),
                expect(paste("Share retained in", three$levels), three$effects / sum(known * three$effects)),
                expect(paste("Lower bound of the share retained in", three$levels), bounds)),
              hypothesis = "retention", retain = 0.5)
add_one_sided("Non-inferiority in every level", expect_one_sided("retention", above(diag(3), -log(1.1))),
              hypothesis = "retention", retain = 0, non_inferiority = 1.1)

# Two levels, from numbers, so that the effects and the estimated share are independent.
interaction <- 0.146
se <- 0.2135
share <- 0.254
margin <- 0.3
on_boundary <- function(weight) sqrt(weight^2 * se^2 + (margin / weight)^2 * share * (1 - share) / 400)
weights <- c(share, 1 - share)
boundary_p <- folded_p(weights * interaction, on_boundary(weights), margin)
numbers <- list(estimate = interaction, se = se, prevalence = share, patients = 400, margin = margin)
add_case("One level against the population, by the calibrated test", "the test by its formula", no_tables,
         c(numbers, hypothesis = "subgroup", level = 1, method = "calibrated"),
         c(expect_p_values("subgroup", "calibrated", boundary_p, 0:1), verdict(boundary_p[2])), call = "analyze_published")
add_case("One level against the population, with the error taken on the boundary", "the test by its formula",
         no_tables, c(numbers, hypothesis = "subgroup", level = 1, correction = "boundary"),
         expect_p_values("subgroup", "folded", boundary_p, 0:1), call = "analyze_published")

# Fieller's form of the ratio hypothesis, with men as the reference.
two <- fitted("gender")
ratio <- two$effects[1] / two$effects[2] - 1
edges <- rbind(c(1, -(1 + 0.9)), c(1, -(1 - 0.9)))
covariance <- edges %*% two$covariance %*% t(edges)
z <- (0.9 - c(1, -1) * ratio) / sqrt(diag(covariance)) * abs(two$effects[2])
tost <- pnorm(-min(z))
folded <- tost - pnorm(-min(z) - abs(diff(z)) / cov2cor(covariance)[1, 2])
add("The ratio of two levels' effects", c(expect_p_values("ratio", c("tost", "folded"), c(tost, folded)), verdict(folded)),
    subgroup = "gender", hypothesis = "ratio", reference = 1, ratio_margin = 0.9)

difference <- function(fit) contrasts(rbind(c(-1, 1)), fit)
found <- difference(two)
for (margin in c(0.4, 0.8)) {
  critical <- uniroot(function(x) folded_p(x, found$se, margin) - 0.05, c(0, 10), tol = 1e-12)$root
  smallest <- uniroot(function(m) folded_p(found$estimate, found$se, m) - 0.05, c(0, 10), tol = 1e-12)$root
  add(paste("The verdict and its bounds, at a margin of", margin),
      c(verdict(folded_p(found$estimate, found$se, margin)),
        expect(c("Critical value", "Smallest margin", "p-value of the interaction test"),
               c(critical, smallest, 2 * pnorm(-abs(found$estimate) / found$se)))),
      subgroup = "gender", margin = margin)
}

variables <- c("gender", "race", "symptom", "str2")
p_values <- sapply(variables, function(name) with(difference(fitted(name)), folded_p(estimate, se, 0.7)))
add("Several variables", c(expect(paste("Holm's p-value for", variables), p.adjust(p_values, "holm")),
                           expect("p-value for all variables", max(p_values)), verdict(max(p_values))),
    subgroup = variables, margin = 0.7, how = "coxph and p.adjust; the tests by their formulas")

reverse <- pnorm((0.3 - 0.9) / 0.2) + pnorm((-0.3 - 0.9) / 0.2)
add_case("A difference beyond the margin", "the test by its formula", no_tables,
         list(estimate = 0.9, se = 0.2, margin = 0.3),
         c(expect("p-value of the reverse test", reverse), verdict(folded_p(0.9, 0.2, 0.3), reverse)),
         call = "analyze_published")
