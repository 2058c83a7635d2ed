# Fits one formula to the cells in a CSV file. Prints the seconds that the fit took, and its deviance.
suppressMessages(library(gnm))
arguments <- commandArgs(trailingOnly = TRUE)
cells <- transform(read.csv(arguments[1]), x = factor(age), t = factor(year), c = factor(year - age))
formula <- as.formula(paste("deaths ~ -1 + offset(log(exposure)) +", arguments[2]))
set.seed(1)
timing <- system.time(fit <- suppressWarnings(gnm(formula, family = poisson, data = cells, verbose = FALSE)))
cat(timing[["elapsed"]], if (is.null(fit)) "nan" else format(deviance(fit), digits = 12))
