# Milliseconds of CPU time for each simulated trial of 800 patients, as a statistician's R loop: draw, fit, test.
# Usage: Rscript r-general.R ANALYSIS SECONDS. Needs Debian's r-cran-survival and r-cran-mass.
suppressMessages({library(survival); library(MASS)})
name <- commandArgs(TRUE)[1]; seconds <- as.numeric(commandArgs(TRUE)[2]); n <- 800
draw <- function() data.frame(s = rbinom(n, 1, 0.3), a = rbinom(n, 1, 0.5), x = rnorm(n))
test <- function(fit) { b <- abs(coef(fit)[["s:a"]]); se <- sqrt(vcov(fit)["s:a", "s:a"]); pnorm((b - log(2)) / se) - pnorm((-b - log(2)) / se) }
loops <- list(
  "adjusted-cox" = function(d) {
    t <- rexp(n, log(2) / 18 * 0.8^d$a * 1.5^d$x); end <- 36 - runif(n, 0, 18)
    fit <- coxph(Surv(pmin(t, end), t <= end) ~ s * a + x, d, x = TRUE); cox.zph(fit); fit
  },
  "odds-ratio" = function(d) glm(rbinom(n, 1, 0.3 + 0.15 * a) ~ s * a, binomial, d),
  "mean-difference" = function(d) lm(rnorm(n, 0.3 * a + 0.5 * x) ~ s * a + x, d),
  "rate-ratio" = function(d) glm.nb(rnbinom(n, size = 1.25, mu = 2 * 0.7^a) ~ s * a, d))
used <- function() sum(proc.time()[c("user.self", "sys.self")])
for (warm in 1:3) test(loops[[name]](draw()))
start <- used(); trials <- 0
while (used() - start < seconds) { test(loops[[name]](draw())); trials <- trials + 1 }
cat(1000 * (used() - start) / trials, "\n")
