# Reference values for tests/models/test_forests.py and test_boruta.py.
# Run from the repository's root: Rscript tests/reference/forests.R
suppressMessages({library(randomForest); library(ranger)})
set.seed(1)
n <- 300
x <- data.frame(a = rnorm(n), b = rnorm(n), noise = rnorm(n), jump = pmax(rnorm(n) - 1, 0),
                dummy = rbinom(n, 1, 0.3), constant = 1)
x <- round(x, 3)
y <- round(exp(0.7 * x$a) + sin(2 * x$b) + 2 * x$jump + 0.5 * x$dummy + rnorm(n, sd = 0.5), 4)
write.csv(cbind(x, y), "tests/reference/forests_data.csv", row.names = FALSE)
fresh <- 281:300
train <- x[-fresh, ]
target <- y[-fresh]

record <- function(case, statistic, value, sd = 0) {
  data.frame(case, statistic, value = signif(unname(value), 13), sd = signif(unname(sd), 4))
}

# One tree on all rows and predictors leaves nothing to chance.
exact <- lapply(c(2, 5, 10), function(leaves) {
  fit <- randomForest(train, target, ntree = 1, mtry = 6, maxnodes = leaves, replace = FALSE,
                      sampsize = nrow(train), nodesize = 20)
  curve <- partialPlot(fit, train, "a", plot = FALSE)
  case <- paste("tree", leaves)
  rbind(record(case, "forecast", predict(fit, x[fresh, ])),
        record(case, "purity", fit$importance[, 1]),
        record(case, "grid", curve$x), record(case, "dependence", curve$y))
})

# The mean and standard deviation of each statistic over 40 forests of 500 trees.
repeated <- function(case, measure) {
  draws <- replicate(40, measure(), simplify = FALSE)
  do.call(rbind, lapply(names(draws[[1]]), function(statistic) {
    values <- do.call(rbind, lapply(draws, `[[`, statistic))
    record(case, statistic, signif(colMeans(values), 6), apply(values, 2, sd))
  }))
}
forest <- function(...) function() {
  fit <- randomForest(train, target, importance = TRUE, ...)
  list(forecast = predict(fit, x[fresh, ]), purity = fit$importance[, 2],
       mse_increase = fit$importance[, 1], std_error = fit$importanceSD,
       oob_mse = fit$mse[500], pseudo_r2 = fit$rsq[500])
}
# R's Boruta takes its scores from ranger.
scores <- function() {
  fit <- ranger(x = train[-6], y = target, importance = "permutation",
                scale.permutation.importance = TRUE, num.threads = 1)
  list(z = fit$variable.importance)
}
random <- list(repeated("default", forest()), repeated("5 leaves", forest(maxnodes = 5)),
               repeated("node size 10", forest(nodesize = 10, mtry = 1)), repeated("ranger", scores))
write.csv(do.call(rbind, c(exact, random)), "tests/reference/forests.csv", row.names = FALSE)
