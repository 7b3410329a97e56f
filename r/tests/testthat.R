library(testthat)
library(subequiv)

test_check("subequiv")
