\name{subequiv_result}
\alias{subequiv_result}
\alias{as.data.frame.subequiv_result}
\alias{format.subequiv_result}
\alias{print.subequiv_result}
\title{The result of an analysis or a plan}
\description{
A result is a list with the fields of the command's JSON. It prints as the command does. It needs the command no more,
except to draw, and can be stored with \code{saveRDS()}.
}
\usage{
\method{print}{subequiv_result}(x, details = FALSE, ...)

\method{format}{subequiv_result}(x, details = FALSE, ...)

\method{as.data.frame}{subequiv_result}(x, row.names = NULL, optional = FALSE, ...)
}
\arguments{
\item{x}{A result.}
\item{details}{With several subgroup variables, whether to show each one's effects and tests.}
\item{row.names}{Names for the rows, or \code{NULL}.}
\item{optional, \dots}{Not used.}
}
\details{
\code{x$subgroups} is named by variable, and lists of records such as \code{x$subgroups$SEX$levels} are data frames.
Effects and margins of ratios are on the log scale. What does not exist is \code{NA}. Before acting on
\code{x$verdict == "consistent"}, look at \code{x$confirmed} and at the printed warnings.
}
\value{
\code{as.data.frame()} has one row for each test, \code{format()} is the printed text, and \code{print()} returns
\code{x} invisibly.
}
