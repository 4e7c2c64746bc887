# Diebold-Mariano p-values on unscaled and scaled errors. Run in this folder: Rscript scaled_errors.R
library(forecast)
rows <- read.csv("newey_west_data.csv")
actual <- rows$a
first <- actual - rows$b / 20
second <- actual - (0.9 + rows$y / 20)
cases <- expand.grid(power = 1:2, scaled = 0:1, horizon = c(1, 5, 22))
cases$pvalue <- with(cases, mapply(function(power, scaled, horizon) {
  dm.test(first / actual^scaled, second / actual^scaled, "greater", horizon, power)$p.value
}, power, scaled, horizon))
write.csv(cases, "scaled_errors.csv", row.names = FALSE)
