fail <- function(class, ...) {
  stop(errorCondition(paste0(...), class = c(class, "subequiv_error")))
}

# Stops because of bad input, with a message that names the cause and the remedy.
refuse <- function(...) {
  fail("subequiv_input_error", ...)
}
