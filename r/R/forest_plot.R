# The command draws the forest plot from a finished result. This file saves or shows its pages.

forest_plot <- function(x, file = NULL) {
  if (!inherits(x, "subequiv_analysis")) {
    refuse("`x` must be a result of analyze() or analyze_published().")
  }
  if (!is.null(file) && !(is.character(file) && length(file) == 1 && format_of(file) %in% c("svg", "png", "pdf"))) {
    refuse("`file` must be one name that ends in .svg, .png or .pdf.")
  }
  answer <- call_command("forest_plot", list(result = attr(x, "answer")$json))
  pages <- lapply(answer$pages, lapply, jsonlite::base64_dec)
  plot <- structure(list(caption = answer$caption, pages = pages), class = "subequiv_forest_plot")
  if (is.null(file)) plot else invisible(write_pages(plot, file))
}

format_of <- function(file) {
  tolower(tools::file_ext(file))
}

# Writes each page whole or not at all, and returns the files. Several pages are numbered, as in forest-2.png.
write_pages <- function(plot, file) {
  files <- file
  if (length(plot$pages) > 1) {
    files <- paste0(tools::file_path_sans_ext(file), "-", seq_along(plot$pages), ".", tools::file_ext(file))
  }
  dir.create(dirname(file), recursive = TRUE, showWarnings = FALSE)
  scratch <- tempfile(".forest-", dirname(file), ".partial")
  on.exit(unlink(scratch))
  for (page in seq_along(files)) {
    tryCatch(
      {
        writeBin(plot$pages[[page]][[format_of(file)]], scratch)
        file.rename(scratch, files[page])
      },
      warning = function(cause) {
        refuse(files[page], " cannot be written (", conditionMessage(cause), "). Close it, or choose another `file`.")
      }
    )
  }
  files
}

print.subequiv_forest_plot <- function(x, ...) {
  for (page in x$pages) {
    grid::grid.newpage()
    grid::grid.raster(png::readPNG(page$png, native = TRUE))
  }
  invisible(x)
}

plot.subequiv_analysis <- function(x, ...) {
  print(forest_plot(x))
}

# A document gets the picture itself, which stays sharp, and not a copy drawn on a device.
knit_print.subequiv_forest_plot <- function(x, ...) {
  format <- "png"
  if (knitr::is_latex_output()) {
    format <- "pdf"
  } else if (knitr::is_html_output(excludes = c("markdown", "epub"))) {
    format <- "svg"
  }
  knitr::knit_print(knitr::include_graphics(write_pages(x, unused_figure_path(format))), ...)
}

# This holds the chunk that last showed a forest plot, and how many it has shown.
shown <- new.env()

unused_figure_path <- function(format) {
  chunk <- knitr::fig_path("", number = NULL)
  shown$count <- if (identical(shown$chunk, chunk)) shown$count + 1 else 1
  shown$chunk <- chunk
  paste0(chunk, "-forest", shown$count, ".", format)
}
