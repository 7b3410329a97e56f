# Imputations, several trials, and tables of estimates. make.R runs this.
expect_contrast <- function(level, against, estimate, se) {
  pair <- paste(level, "minus", against)
  c(expect(paste("Effect in", pair), estimate), expect(paste("Standard error of", pair), se))
}
expect_between <- function(...) expect_p_values("between", c("tost", "folded"), c(tost_p(...), folded_p(...)))
expect_cochran <- function(model) expect(c("Cochran's Q", "p-value of Cochran's Q"), c(model$QE, model$QEp))

i <- 0:23
copies <- lapply(1:3, function(copy) {
  data.frame(copy, arm = i %% 2, sex = c("F", "M")[(i %/% 2) %% 2 + 1], y = sin(i * i) + (i %% 5 == 0) * cos(copy * (i + 1)))
})
add_table("imputed", "Three completed copies of 24 made-up patients.", do.call(rbind, copies))
pooled <- function(formula, name) subset(pool(as.mira(lapply(copies, lm, formula = formula)))$pooled, term == name)
first <- pooled(y ~ sex / arm, "sexF:arm")
both <- pooled(y ~ sex * arm, "sexM:arm")
add_case("Multiple imputation", "lm and mice::pool; the tests by their formulas", list(data = "imputed"),
         list(treatment = "arm", control = 0, response = "y", estimand = "mean-difference", subgroup = "sex",
              imputation = "copy", margin = 1),
         c(expect_effects("F", first$estimate, sqrt(first$t)),
           expect(c("Degrees of freedom in F", "Missing information in F"), c(first$df, first$fmi)),
           expect_contrast("M", "F", both$estimate, sqrt(both$t)),
           expect(c("Degrees of freedom of M minus F", "Missing information of M minus F"), c(both$df, both$fmi)),
           expect_between(both$estimate, sqrt(both$t), 1, both$df)))

# ACTG 175's three strata stand for three trials.
each <- sapply(split(actg175, actg175$strat), function(d) {
  coef(summary(coxph(Surv(time, cens) ~ gender * arm, d, control = tight)))["gender:arm", c("coef", "se(coef)")]
})
model <- rma(each[1, ], sei = each[2, ], method = "FE")
add_case("Several trials, from their patients", "coxph in each trial, and metafor::rma", list(data = "actg175"),
         c(to_an_event, subgroup = "gender", by_trial = "strat", margin = 0.7),
         c(expect_contrast(1, 0, coef(model), model$se), expect_cochran(model), expect_between(coef(model), model$se, 0.7)))

rows <- data.frame(
  variable = "V",
  trial = c("A", "A", "A", "B", "B", "B", "C", "C"),
  level = c("x", "y", "z", "x", "y", "z", "y", "z"),
  estimate = c(-0.512, -0.304, -0.451, -0.113, -0.208, 0.157, -0.902, -0.611),
  se = c(0.151, 0.202, 0.303, 0.254, 0.105, 0.226, 0.187, 0.218)
)
add_table("three_trials", "Made-up estimates of three levels in three trials, of which the last lacks one level.", rows)
model <- rma(estimate, sei = se, mods = ~ level + trial, data = rows, method = "FE")
add_case("Several trials, from a table", "metafor::rma", list(table = "three_trials"),
         list(estimand = "mean-difference", margin = 0.5),
         c(expect_contrast(c("y", "z"), "x", coef(model)[2:3], model$se[2:3]), expect_cochran(model)),
         call = "analyze_published")

# The covariate makes the two levels' estimates correlated, and so few patients make Student's t matter.
few <- transform(head(gbsg2, 30), group = factor(age >= 60, labels = c("younger", "older")))
model <- lm(tsize ~ group + group:arm + pnodes, few)
found <- arm_effects(model)
add_table("model_estimates", "Two levels' effects in a linear model of GBSG2's first 30 patients.",
          data.frame(variable = "Age", level = levels(few$group), estimate = found$effects, se = found$se, df = model$df.residual))
add_table("model_covariance", "The covariance of those two effects.",
          data.frame(level = levels(few$group), younger = found$covariance[, 1], older = found$covariance[, 2]))
interaction <- coef(summary(lm(tsize ~ group * arm + pnodes, few)))["groupolder:arm", ]
add_case("A table with a covariance and degrees of freedom", "lm with the interaction; the tests by their formulas",
         list(table = "model_estimates", covariance = "model_covariance"), list(estimand = "mean-difference", margin = 25),
         c(expect_contrast("older", "younger", interaction[1], interaction[2]),
           expect("p-value of the interaction test", interaction[4]),
           expect_between(interaction[1], interaction[2], 25, model$df.residual)),
         call = "analyze_published")

forest <- data.frame(variable = "Sex", level = c("Men", "Women"), hr = c(0.78, 0.9), lower = c(0.66, 0.63), upper = c(0.92, 1.29))
add_table("forest_plot", "A made-up forest plot of two hazard ratios with their 95% intervals.", forest)
se <- with(forest, log(upper / lower) / (2 * qnorm(0.975)))
add_case("A published forest plot", "the errors and the tests by their formulas", list(table = "forest_plot"),
         list(margin_hr = 1.7),
         c(expect_effects(forest$level, log(forest$hr), se), expect_between(diff(log(forest$hr)), sqrt(sum(se^2)), log(1.7))),
         call = "analyze_published")
