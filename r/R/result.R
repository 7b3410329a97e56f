# A result is a list with the fields of the command's JSON. Its text and its table came with it, as attributes.

is_record <- function(value) {
  is.list(value) && !is.null(names(value))
}

is_scalar <- function(value) {
  !is.list(value)
}

# Turns a JSON array into a vector, a data frame or else a list, with one element or row for each of its values.
as_column <- function(values) {
  present <- Filter(Negate(is.null), values)
  if (all(vapply(present, is_scalar, TRUE))) {
    values[vapply(values, is.null, TRUE)] <- NA
    return(if (length(values) > 0) unlist(values) else logical())
  }
  fields <- names(present[[1]])
  alike <- vapply(present, function(value) is_record(value) && identical(names(value), fields), TRUE)
  if (!all(alike) || length(fields) == 0) {
    return(lapply(values, simplified))
  }
  columns <- lapply(fields, function(field) lapply(values, `[[`, field))
  names(columns) <- fields
  as_frame(columns)
}

as_frame <- function(columns) {
  structure(lapply(columns, as_column), class = "data.frame", row.names = c(NA, -length(columns[[1]])))
}

# This stands in for jsonlite's own simplification, which can take a level called "NA" for a missing value.
simplified <- function(value) {
  if (is.null(value)) {
    return(NA)
  }
  if (is_scalar(value)) {
    return(value)
  }
  if (is_record(value)) {
    return(lapply(value, simplified))
  }
  column <- as_column(value)
  is_matrix <- is.list(column) && !is.data.frame(column) && all(vapply(column, is.numeric, TRUE)) &&
    length(unique(lengths(column))) == 1
  if (is_matrix) do.call(rbind, column) else column
}

as_result <- function(answer, class) {
  fields <- jsonlite::parse_json(answer$json)
  if (!is.null(fields$subgroups)) {
    names(fields$subgroups) <- vapply(fields$subgroups, `[[`, "", "variable")
  }
  structure(simplified(fields), answer = answer, class = c(class, "subequiv_result"))
}

format.subequiv_result <- function(x, details = FALSE, ...) {
  answer <- attr(x, "answer")
  if (details && !is.null(answer$detailed_text)) answer$detailed_text else answer$text
}

print.subequiv_result <- function(x, details = FALSE, ...) {
  writeLines(format(x, details = details))
  invisible(x)
}

as.data.frame.subequiv_result <- function(x, row.names = NULL, optional = FALSE, ...) {
  as.data.frame(as_frame(attr(x, "answer")$columns), row.names = row.names)
}
