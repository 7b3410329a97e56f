# The exported functions name no option: they hand every argument on to the command, which knows and checks them.

is_table <- function(value) {
  is.data.frame(value) || (is.character(value) && length(value) == 1)
}

analyze <- function(data, ...) {
  if (missing(data) || !is_table(data)) {
    refuse("`data` must be a data frame, or the name of a file.")
  }
  answer <- call_command("analyze", list(data = data, ...), substitute(list(data = data, ...)))
  as_result(answer, "subequiv_analysis")
}

analyze_published <- function(table = NULL, ...) {
  if (!is.null(table) && !is_table(table)) {
    refuse("`table` must be a data frame, or the name of a file.")
  }
  answer <- call_command("analyze_published", list(table = table, ...), substitute(list(table = table, ...)))
  as_result(answer, "subequiv_analysis")
}

power <- function(...) {
  as_result(call_command("power", list(...)), "subequiv_plan")
}

sample_size <- function(...) {
  as_result(call_command("sample_size", list(...)), "subequiv_plan")
}

share <- function(...) {
  as_result(call_command("share", list(...)), "subequiv_plan")
}
