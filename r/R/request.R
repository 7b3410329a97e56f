# This file turns R's arguments into the JSON of a call. Data frames go as RDS, which loses no digit and no label.

# The reader of RDS files understands these attributes. Others may hold anything, such as a whole environment.
KEPT_ATTRIBUTES <- c("class", "dim", "format.sas", "label", "labels", "levels", "na_range", "na_values")

as_utf8 <- function(text) {
  # In the C locale R does not know the encoding of text from a script, and enc2utf8() would spell out its bytes.
  if (Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX")) {
    unmarked <- Encoding(text) == "unknown" & validUTF8(text)
    if (any(unmarked)) {
      Encoding(text)[unmarked] <- "UTF-8"
    }
  }
  enc2utf8(text)
}

# Converts a character vector, and the names of any vector.
with_utf8 <- function(values) {
  if (is.character(values)) {
    values <- as_utf8(values)
  }
  if (!is.null(names(values))) {
    names(values) <- as_utf8(names(values))
  }
  values
}

plain_column <- function(column) {
  if (inherits(column, "POSIXt")) {
    # The command reads times as UTC, where midnight in Berlin is still the day before. So we send what R shows.
    clock <- as.POSIXlt(column)
    seconds <- as.numeric(as.Date(clock)) * 86400 + clock$hour * 3600 + clock$min * 60 + clock$sec
    column <- structure(seconds, class = c("POSIXct", "POSIXt"), label = attr(column, "label", exact = TRUE))
  }
  if (!is.atomic(column)) {
    # The command refuses a column of lists if it is used, so its content need not travel.
    return(vector("list", NROW(column)))
  }
  kept <- attributes(column)[intersect(names(attributes(column)), KEPT_ATTRIBUTES)]
  attributes(column) <- NULL
  column <- with_utf8(column)
  attributes(column) <- lapply(kept, with_utf8)
  column
}

# A matrix, such as a covariance, becomes a table whose first column has the names of its rows.
matrix_as_frame <- function(values, argument) {
  if (is.null(rownames(values)) || is.null(colnames(values))) {
    refuse("`", argument, "` is a matrix without names. Name its rows and columns by their levels, with dimnames().")
  }
  data.frame(level = rownames(values), unclass(values), check.names = FALSE, row.names = NULL)
}

as_rds <- function(frame) {
  plain <- structure(
    lapply(unname(as.list(frame)), plain_column),
    names = as_utf8(as.character(names(frame))), class = "data.frame", row.names = c(NA, -nrow(frame))
  )
  # Version 2 writes every vector out in full, and no other package is needed to read it.
  jsonlite::base64_enc(serialize(plain, NULL, version = 2))
}

json_text <- function(text) {
  as.character(jsonlite::toJSON(jsonlite::unbox(as_utf8(text))))
}

json_object <- function(keys, values) {
  paste0("{", paste0(vapply(keys, json_text, ""), ":", values, collapse = ",", recycle0 = TRUE), "}")
}

json_scalar <- function(value, argument) {
  if (is.na(value) || is.infinite(value)) {
    refuse("`", argument, "` holds ", format(value), ". Give a finite number or a text, or leave the argument out.")
  }
  if (is.logical(value)) {
    return(tolower(value))
  }
  if (is.numeric(value)) {
    # Seventeen digits name every double exactly.
    return(sprintf("%.17g", as.double(value)))
  }
  text <- as.character(value)
  # Only R knows its home folder, which on Windows is not Python's.
  json_text(if (startsWith(text, "~/")) path.expand(text) else text)
}

# One value stays one value, several become a list, and named ones become a mapping.
json_value <- function(value, argument) {
  if (is.null(value)) {
    return("null")
  }
  if (inherits(value, "POSIXt")) {
    value <- format(value)
  }
  if (!is.atomic(value) && !is.list(value)) {
    refuse("`", argument, "` takes numbers or texts, not a ", class(value)[1], ". Put a column's name in quotes.")
  }
  keys <- names(value)
  if (is.list(value)) {
    parts <- vapply(value, json_value, "", argument)
  } else {
    parts <- vapply(seq_along(value), function(place) json_scalar(value[place], argument), "")
  }
  if (is.atomic(value) && length(value) == 1 && is.null(keys)) {
    return(parts)
  }
  named <- which(nzchar(keys))
  if (length(named) > 0 && length(named) == length(value) && !anyDuplicated(keys)) {
    return(json_object(keys, parts))
  }
  # A mapping would keep only one of two equal names, as in c(SITE = "A", SITE = "B").
  for (place in named) {
    parts[place] <- json_object(keys[place], parts[place])
  }
  paste0("[", paste(parts, collapse = ","), "]")
}

check_names <- function(name, arguments) {
  if (sum(nzchar(names(arguments))) < length(arguments)) {
    refuse(name, "() has an argument without a name. Name each option, as in `margin_hr = 1.5`.")
  }
  repeated <- names(arguments)[duplicated(names(arguments))]
  if (length(repeated) > 0) {
    refuse("`", repeated[1], "` is given more than once. Give it once, with c() around several values.")
  }
}

# Returns the bytes of a call. An argument that is NULL is left out, so that it has the command's default.
as_request <- function(name, arguments, expressions) {
  check_names(name, arguments)
  keywords <- character()
  frames <- character()
  for (argument in names(arguments)) {
    value <- arguments[[argument]]
    is_square_frame <- is.data.frame(value) && length(value) > 0 && identical(rownames(value), names(value))
    if (is.matrix(value) || is_square_frame) {
      value <- matrix_as_frame(value, argument)
    }
    if (is.data.frame(value)) {
      # Messages call a data frame by its name in R, if it has one.
      expression <- expressions[[argument]]
      shown <- if (is.name(expression)) as.character(expression) else argument
      frames[argument] <- json_object(c("name", "content"), c(json_text(shown), json_text(as_rds(value))))
    } else if (!is.null(value)) {
      keywords[argument] <- json_value(value, argument)
    }
  }
  parts <- c(json_text(name), json_object(names(keywords), keywords), json_object(names(frames), frames))
  charToRaw(json_object(c("function", "keywords", "frames"), parts))
}
