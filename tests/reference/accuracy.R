# Reference values for tests/evaluate/test_accuracy.py and test_descriptive.py.
# Run in this folder: Rscript accuracy.R
suppressMessages({library(forecast); library(sandwich); library(tseries); library(urca)})

set.seed(1)
n <- 120
actual <- round(as.numeric(arima.sim(list(ar = 0.7), n)), 4)
a <- round(0.5 * actual + as.numeric(arima.sim(list(ma = rep(0.5, 4)), n)) / 2, 4)
b <- round(0.6 * actual + rnorm(n) / 2, 4)
write.csv(data.frame(actual, a, b), "accuracy_inputs.csv", row.names = FALSE, quote = FALSE)

rows <- list()
keep <- function(test, statistic, pvalue) {
  rows[[length(rows) + 1]] <<- data.frame(test, statistic = unname(statistic), pvalue = unname(pvalue))
}
for (h in c(1, 5, 22)) {
  for (power in 1:2) for (alternative in c("two.sided", "greater", "less")) {
    result <- dm.test(actual - a, actual - b, alternative, h, power)
    keep(paste("dm", h, power, alternative), result$statistic, result$p.value)
  }
  fit <- lm(I((actual - a)^2 - (actual - b)^2 + (a - b)^2) ~ 1)
  t <- coef(fit) / sqrt(NeweyWest(fit, lag = h - 1, prewhite = FALSE, adjust = TRUE)[1])
  keep(paste("cw", h), t, pnorm(-t))
}
result <- suppressWarnings(dm.test(rep(c(2, 0), 20) + (1:40) / 100, rep(1, 40), h = 2, power = 1))
keep("dm negative variance", result$statistic, result$p.value)

result <- jarque.bera.test(actual)
keep("Jarque-Bera", result$statistic, result$p.value)
result <- Box.test(b, 5, "Ljung-Box")
keep("Ljung-Box(5)", result$statistic, result$p.value)
keep("Autocorrelation(5)", acf(b, plot = FALSE)$acf[6], NA)
keep("ADF c", ur.df(actual, "drift", lags = 3)@teststat[1], NA)
keep("ADF ct", ur.df(actual, "trend", lags = 3)@teststat[1], NA)
keep("PP c", ur.pp(actual, "Z-tau", "constant", use.lag = 3)@teststat, NA)
keep("PP ct", ur.pp(actual, "Z-tau", "trend", use.lag = 3)@teststat, NA)
keep("KPSS c", ur.kpss(actual, "mu", use.lag = 3)@teststat, NA)
keep("KPSS ct", ur.kpss(actual, "tau", use.lag = 3)@teststat, NA)
write.csv(do.call(rbind, rows), "accuracy_values.csv", row.names = FALSE, quote = FALSE)
