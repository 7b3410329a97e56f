\name{analyze}
\alias{analyze}
\alias{analyze_published}
\title{Test whether a treatment effect is consistent across subgroups}
\description{
\code{analyze()} analyses a trial's patients. \code{analyze_published()} runs the same tests on a published table, or
on estimates from a model of your own.
}
\usage{
analyze(data, ...)

analyze_published(table = NULL, ...)
}
\arguments{
\item{data}{A data frame with a row for each patient, or the name of a file. Factors keep their order, and columns
their labels.}
\item{table}{A data frame or file with a row for each level: \code{variable}, \code{level}, \code{estimate},
\code{lower}, \code{upper} and perhaps \code{patients}. A model's estimates may have \code{se} and \code{df} in place of
the limits, and \code{covariance} takes their matrix, with the levels as its \code{dimnames}.}
\item{\dots}{The options that \command{subequiv analyze --help} and \command{subequiv test --help} list, with
underscores: \code{--margin-hr 1.6} is \code{margin_hr = 1.6}. Give a vector in place of a repeated option, a named
vector or list in place of \code{COLUMN=VALUE}, and a data frame in place of any data file. \code{report} names an
\file{.html} or \file{.docx} file to write.}
}
\value{
A \link{subequiv_result}. Bad input is an error of class \code{subequiv_input_error}.
}
\seealso{
\code{\link{forest_plot}}, and \link{subequiv-package} for how the command is found.
}
\examples{
if (nzchar(Sys.getenv("SUBEQUIV")) && requireNamespace("survival", quietly = TRUE)) {
  trial <- survival::gbsg
  trial$meno <- factor(trial$meno, 0:1, c("Before", "After"))
  analyze(
    trial, time = "rfstime", event = "status", treatment = "hormon", control = 0,
    subgroup = "meno", margin_hr = 2
  )
}
}
