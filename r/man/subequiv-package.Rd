\name{subequiv-package}
\alias{subequiv-package}
\alias{subequiv}
\docType{package}
\title{Show that a treatment effect is consistent across subgroups}
\description{
This package is a client of the \command{subequiv} command, version 0.3.0 or later, which does all the computing.
Start with \code{\link{analyze}} or \code{\link{power}}, or with the article \code{vignette("adam-to-report")}.
}
\section{Finding the command}{
The first of these that is set names the command: \code{options(subequiv.command = )}, the environment variable
\env{SUBEQUIV}, or \command{subequiv} on the path. The option may have several words, as in
\code{c("python", "-m", "subequiv")}. A command that is missing, too old or fails gives an error of class
\code{subequiv_command_error}.
}
\section{Patients' data}{
Data and options go to the command's standard input, and no shell is used. They are written to no file.
}
