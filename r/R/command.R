# This file finds the command and exchanges one call for one answer. The command's side is cli/from_r.py.

PROTOCOL <- "subequiv protocol 1"
BYTES_AT_ONCE <- 65536

# This holds the command that last proved to speak our protocol, so that it is asked only once.
known <- new.env()

# Returns the program and its first arguments, and says how they were chosen.
chosen_command <- function() {
  if (length(getOption("subequiv.command")) > 0) {
    list(words = as.character(getOption("subequiv.command")), origin = "from the option subequiv.command")
  } else if (nzchar(Sys.getenv("SUBEQUIV"))) {
    list(words = Sys.getenv("SUBEQUIV"), origin = "from the variable SUBEQUIV")
  } else {
    list(words = "subequiv", origin = "looked for on the path")
  }
}

# Says why these words are not a command that we can use, or returns NULL if they are one.
obstacle <- function(words) {
  run <- function(...) {
    tryCatch(
      processx::run(words[1], c(words[-1], ...), error_on_status = FALSE, windows_hide_window = TRUE),
      error = function(error) NULL
    )
  }
  asked <- run("from-r", "--protocol")
  if (is.null(asked)) {
    return("was not found or could not be started")
  }
  if (identical(trimws(asked$stdout), PROTOCOL)) {
    return(NULL)
  }
  if (startsWith(asked$stdout, "subequiv protocol")) {
    return("belongs to a later release than this R package, so upgrade the R package too")
  }
  version <- trimws(run("--version")$stdout)
  if (isTRUE(grepl("^subequiv [0-9]", version))) {
    return(paste0("is ", version, ", which is too old"))
  }
  "did not answer as subequiv does"
}

find_command <- function() {
  chosen <- chosen_command()
  words <- c(path.expand(chosen$words[1]), chosen$words[-1])
  if (identical(known$words, words)) {
    return(words)
  }
  fault <- obstacle(words)
  if (!is.null(fault)) {
    fail(
      "subequiv_command_error",
      "This package needs the subequiv command, version 0.3.0 or later, but '", paste(words, collapse = " "), "' (",
      chosen$origin, ") ", fault, ".\n",
      "Install it from subequiv's folder with `python -m pip install .`, as docs/installation.md says. Then put it ",
      "on the path, or give its full name in the variable SUBEQUIV or in options(subequiv.command = )."
    )
  }
  known$words <- words
  words
}

# Writes a piece at a time, because a pipe takes only so much and processx copies whatever is left over.
send <- function(process, bytes) {
  for (start in seq(1, length(bytes), by = BYTES_AT_ONCE)) {
    piece <- bytes[start:min(start + BYTES_AT_ONCE - 1, length(bytes))]
    while (length(piece <- process$write_input(piece)) > 0) {
      Sys.sleep(0.002)
    }
  }
  close(process$get_input_connection())
}

# Reads both streams as they come, or the command could wait for ever on a full one.
receive <- function(process) {
  output <- character()
  errors <- character()
  while (process$is_incomplete_output() || process$is_incomplete_error()) {
    process$poll_io(200)
    output <- c(output, process$read_output())
    errors <- c(errors, process$read_error())
  }
  process$wait()
  list(output = paste(output, collapse = ""), errors = paste(errors, collapse = ""))
}

# Calls a function of the Python API and returns the answer. `expressions` is the call to list() that gave `arguments`.
call_command <- function(name, arguments, expressions = NULL) {
  request <- as_request(name, arguments, expressions)
  words <- find_command()

  process <- processx::process$new(
    words[1], c(words[-1], "from-r"),
    stdin = "|", stdout = "|", stderr = "|", encoding = "UTF-8", windows_hide_window = TRUE,
    env = c(other_variables("PYTHONIOENCODING"), PYTHONIOENCODING = "utf-8")
  )
  on.exit(if (process$is_alive()) {
    process$kill_tree()
    process$wait()
  })
  # If the command stops before it has read everything, its own words say more than our broken pipe.
  tryCatch(send(process, request), error = function(error) close(process$get_input_connection()))
  said <- receive(process)

  if (process$get_exit_status() != 0) {
    fail(
      "subequiv_command_error",
      "The subequiv command stopped with status ", process$get_exit_status(), " before it had answered.\n", said$errors
    )
  }
  if (nzchar(trimws(said$errors))) {
    message(trimws(said$errors))
  }
  answer <- jsonlite::parse_json(said$output)
  if (!is.null(answer$refusal)) {
    refuse(answer$refusal)
  }
  answer
}

# Returns the environment's variables but these. Of two with one name, a program may see either.
other_variables <- function(names) {
  variables <- unclass(Sys.getenv())
  variables[!names(variables) %in% names]
}
