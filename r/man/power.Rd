\name{power}
\alias{power}
\alias{sample_size}
\alias{share}
\title{Plan a trial that is to show consistency}
\description{
\code{power()} gives the power of each test, \code{sample_size()} the patients and events for a target power, and
\code{share()} the share of the patients that one region needs.
}
\usage{
power(...)

sample_size(...)

share(...)
}
\arguments{
\item{\dots}{The options that \command{subequiv power --help} and its two siblings list, with underscores.
\code{design} may be a YAML file or a named list.}
}
\value{
A \link{subequiv_result}. Bad input is an error of class \code{subequiv_input_error}.
}
\note{
\code{power()} masks the link function \code{stats::\link[stats]{power}()}, which stays available by that full name.
}
\examples{
if (nzchar(Sys.getenv("SUBEQUIV"))) {
  power(patients = 800, prevalence = 0.5, censoring = 0.5, margin_hr = 2)
}
}
