# Writes r_reference.json, from mice and metafor: Rscript r_reference.R
library(mice)
library(metafor)

# Three imputed copies of 24 patients, made by a rule that the test repeats.
i <- 0:23
fits <- lapply(1:3, function(copy) {
  d <- data.frame(arm = i %% 2, sex = factor((i %/% 2) %% 2), y = sin(i * i) + (i %% 5 == 0) * cos(copy * (i + 1)))
  list(levels = lm(y ~ sex / arm, d), difference = lm(y ~ sex * arm, d))
})
pooled <- function(model, term) {
  table <- pool(as.mira(lapply(fits, `[[`, model)))$pooled
  row <- table[table$term == term, ]
  list(estimate = row$estimate, se = sqrt(row$t), df = row$df, fmi = row$fmi)
}

# Three trials of three levels, of which the last trial lacks one.
rows <- data.frame(
  trial = c("A", "A", "A", "B", "B", "B", "C", "C"),
  level = c("x", "y", "z", "x", "y", "z", "y", "z"),
  estimate = c(-0.512, -0.304, -0.451, -0.113, -0.208, 0.157, -0.902, -0.611),
  se = c(0.151, 0.202, 0.303, 0.254, 0.105, 0.226, 0.187, 0.218)
)
model <- rma(estimate, sei = se, mods = ~ level + trial, data = rows, method = "FE")

jsonlite::write_json(
  list(
    copies = list(first = pooled("levels", "sex0:arm"), difference = pooled("difference", "sex1:arm")),
    rows = rows,
    trials = list(estimate = unname(coef(model)[2:3]), se = model$se[2:3], q = model$QE, p_value = model$QEp)
  ),
  "r_reference.json", auto_unbox = TRUE, digits = 12
)
