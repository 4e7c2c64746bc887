# Time one forest for bench_forests.py: Rscript forest_peer.R FOLDER PACKAGE ROWS COLUMNS SETTINGS
# FOLDER/in holds doubles by column, the target last. The first ROWS rows train the forest.
# FOLDER/out receives the CPU seconds to fit and forecast one row, and then the permutation
# importances if they were asked for, or else the forecasts of the remaining rows.
given <- commandArgs(trailingOnly = TRUE)
if (!suppressMessages(require(given[2], character.only = TRUE, quietly = TRUE))) quit(status = 3)
input <- file.path(given[1], "in")
columns <- as.integer(given[4])
table <- matrix(readBin(input, "double", file.size(input) / 8), ncol = columns + 1)
colnames(table) <- paste0("x", 0:columns)
train <- seq_len(as.integer(given[3]))
x <- table[, 1:columns]
settings <- c(list(x = x[train, ], y = table[train, columns + 1]),
              eval(parse(text = paste0("list(", given[5], ")"))))
is_ranger <- given[2] == "ranger"
if (is_ranger) settings <- c(settings, num.threads = 1, verbose = FALSE)
forecast <- function(fit, rows) {
  rows <- x[rows, , drop = FALSE]
  if (is_ranger) predict(fit, rows, num.threads = 1)$predictions else predict(fit, rows)
}
set.seed(1)
time <- system.time({
  fit <- do.call(given[2], settings)
  forecast(fit, nrow(x))
})
answer <- if (is.null(settings$importance)) forecast(fit, -train) else fit$variable.importance
writeBin(unname(c(time[[1]] + time[[2]], answer)), file.path(given[1], "out"))
