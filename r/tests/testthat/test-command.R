SPEAKS_OUR_PROTOCOL <- "if ('--protocol' %in% commandArgs()) { cat('subequiv protocol 1\\n'); quit() }"

test_that("a missing command, an old one and another program get the same remedy", {
  # Rscript would answer --version itself, so the old command is a shell script.
  old <- tempfile("old")
  writeLines(c("#!/bin/sh", "[ \"$1\" = --version ] && echo subequiv 0.2.0 || exit 2"), old)
  Sys.chmod(old, "0700")
  commands <- list("was not found" = "no-such-command", "did not answer" = mock_command("cat('hello')"))
  if (.Platform$OS.type == "unix") {
    commands[["is subequiv 0.2.0, which is too old"]] <- old
  }
  for (cause in names(commands)) {
    error <- expect_error(with_command(commands[[cause]], power()), cause, class = "subequiv_command_error")
    expect_match(conditionMessage(error), "0.3.0 or later.*pip install")
  }
})

test_that("the option comes before the variable, and that before the path", {
  before <- Sys.getenv("SUBEQUIV")
  on.exit(Sys.setenv(SUBEQUIV = before))
  Sys.setenv(SUBEQUIV = "from variable")
  expect_identical(with_command("from option", chosen_command()$words), "from option")
  expect_identical(with_command(NULL, chosen_command()$words), "from variable")
  Sys.unsetenv("SUBEQUIV")
  expect_identical(with_command(NULL, chosen_command()$words), "subequiv")
})

test_that("a command that fails without reading is reported in its own words", {
  failing <- mock_command(SPEAKS_OUR_PROTOCOL, "stop('out of luck')")
  large <- data.frame(x = sqrt(1:200000))
  expect_error(with_command(failing, analyze(large)), "out of luck", class = "subequiv_command_error")
})

test_that("an interrupt stops the command and leaves no patients' data", {
  skip_on_os("windows")
  temporary <- tempfile("interrupted")
  dir.create(temporary)
  script <- mock_command(
    "trial <- survival::gbsg",
    "outcome <- tryCatch(interrupt = function(condition) 'interrupted', subequiv::analyze(trial, time = 'rfstime',",
    "  event = 'status', treatment = 'hormon', control = 0, subgroup = 'meno', margin_hr = 2, bootstrap = 100000))",
    "cat(outcome, length(list.files(tempdir(), recursive = TRUE)), length(ps::ps_children()))"
  )
  libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
  session <- processx::process$new(
    script[1], script[-1],
    stdout = "|", env = c(other_variables(c("TMPDIR", "R_LIBS", "R_TESTS")), TMPDIR = temporary, R_LIBS = libraries)
  )
  on.exit(session$kill_tree())
  while (session$is_alive() && length(ps::ps_children(session$as_ps_handle(), recursive = TRUE)) < 2) {
    Sys.sleep(0.02)
  }
  session$interrupt()
  expect_identical(session$read_all_output(), "interrupted 0 0")
})
