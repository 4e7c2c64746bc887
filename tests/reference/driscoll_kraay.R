# Prints the reference values of tests/evaluate/test_panel.py:  Rscript tests/reference/driscoll_kraay.R
suppressMessages(library(plm))
panel <- expand.grid(unit = 1:7, date = 1:60)
panel <- within(panel, {
  a <- sin(0.3 * date) + cos(1.7 * unit * date)
  b <- 1000 + 50 * cos(0.11 * date + unit)
  y <- 1 + 0.5 * a - 0.01 * b + sin(0.45 * date) + sin(unit * date^2)
})
panel <- subset(panel, (unit * date) %% 11 != 3 & date > 3 * (unit - 4))
fit <- plm(y ~ a + b, panel, index = c("unit", "date"), model = "pooling")
print(coef(fit), digits = 13)
for (lags in c(0, 3, 12)) print(sqrt(diag(vcovSCC(fit, maxlag = lags))), digits = 13)
