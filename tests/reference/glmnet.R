# Writes glmnet_data.csv and glmnet.csv. Run from this folder: Rscript glmnet.R
suppressMessages(library(glmnet))
set.seed(1)
n <- 80
x <- matrix(rnorm(n * 8), n) + rnorm(n)
x[, 3] <- x[, 3] > 0
x[, 4] <- 100 + 30 * x[, 4]
x <- round(x, 3)
y <- round(2 + x[, 1] - 0.7 * x[, 2] + 2 * x[, 3] + 2 * rnorm(n), 3)
colnames(x) <- paste0("x", 1:8)
# The test passes these folds to the estimator in place of random ones.
fold <- rep(1:10, length.out = n)
write.csv(data.frame(x, y, fold), "glmnet_data.csv", row.names = FALSE, quote = FALSE)

fit <- function(rows, alpha, ...) glmnet(x[rows, ], y[rows], alpha = alpha, thresh = 1e-20, ...)
scores <- function(rule, alpha) {
  if (rule == "fixed") return(data.frame(alpha, lambda = 0.25, score = 0))
  path <- fit(if (rule == "split") 1:48 else 1:n, alpha)
  score <- switch(rule,
    bic = n * log(colMeans((y - predict(path, x))^2)) + path$df * log(n),
    split = colMeans((y[49:n] - predict(path, x[49:n, ]))^2),
    cv = cv.glmnet(x, y, alpha = alpha, lambda = path$lambda, foldid = fold, thresh = 1e-20)$cvm)
  data.frame(alpha, lambda = path$lambda, score)
}
rows <- list()
for (rule in c("fixed", "bic", "split", "cv")) {
  for (grid in list(1, 0.5, if (rule == "fixed") 0 else c(0.1, 0.5, 0.9))) {
    all <- do.call(rbind, lapply(grid, scores, rule = rule))
    best <- all[which.min(all$score), ]
    b <- as.numeric(coef(fit(1:n, best$alpha, lambda = best$lambda)))
    names(b) <- c("intercept", colnames(x))
    rows[[length(rows) + 1]] <- data.frame(rule, grid = paste(grid, collapse = " "), best[1:2], t(b))
  }
}
write.csv(do.call(rbind, rows), "glmnet.csv", row.names = FALSE, quote = FALSE)
