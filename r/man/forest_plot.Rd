\name{forest_plot}
\alias{forest_plot}
\alias{plot.subequiv_analysis}
\title{The forest plot of an analysis}
\description{
The command draws its report's forest plot from the finished result. As the value of a chunk in Quarto or R Markdown,
\code{forest_plot(x)} puts it into the document. \code{plot(x)} shows it on the current graphics device.
}
\usage{
forest_plot(x, file = NULL)

\method{plot}{subequiv_analysis}(x, ...)
}
\arguments{
\item{x}{A result of \code{\link{analyze}} or \code{\link{analyze_published}}.}
\item{file}{A file to write, ending in \file{.svg}, \file{.png} or \file{.pdf}. A long plot has several pages, which
are numbered, as in \file{forest-2.png}.}
\item{\dots}{Not used.}
}
\value{
With \code{file}, the names of the files written. Otherwise a plot that shows itself when printed, and has the
report's caption in \code{$caption}.
}
