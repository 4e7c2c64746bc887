# Reference values for evaluate.regression. Run in this folder: Rscript newey_west.R
library(sandwich)
set.seed(4)
n <- 300
persistent <- function(phi) as.numeric(arima.sim(list(ar = phi), n))
rows <- data.frame(a = exp(persistent(0.9) / 3), b = 20 + 5 * persistent(0.6))
rows$y <- 1 + 0.5 * rows$a + 0.01 * rows$b + rows$a * persistent(0.7)
rows <- round(rows, 4)
write.csv(rows, "newey_west_data.csv", row.names = FALSE)

fit <- lm(y ~ a + b, rows)
mean_only <- lm(y ~ 1, rows)
cases <- list(
  default = NeweyWest(fit),
  unwhitened = NeweyWest(fit, prewhite = FALSE),
  fixed = NeweyWest(fit, lag = 7),
  fixed_unwhitened = NeweyWest(fit, lag = 7, prewhite = FALSE),
  white = vcovHC(fit, "HC0"),
  classical = vcov(fit),
  mean = NeweyWest(mean_only)
)
errors <- lapply(cases, function(covariance) sqrt(diag(covariance)))
write.csv(
  data.frame(case = rep(names(errors), lengths(errors)), std_error = unlist(errors)),
  "newey_west.csv", row.names = FALSE
)
