# Times R quantreg for speed_regression.py. Arguments: data file, rows, columns, and the job.
# Prints a line for each new best time: the method, the seconds and the answer.
suppressMessages(library(quantreg))
arguments <- commandArgs(trailingOnly = TRUE)
n <- as.integer(arguments[2])
p <- as.integer(arguments[3])
numbers <- readBin(arguments[1], "double", n * (p + 1))
x <- cbind(1, matrix(numbers[seq_len(n * p)], n, p))
y <- numbers[n * p + seq_len(n)]

loss <- function(coefficients, tau) {
  r <- y - x %*% coefficients
  sum(r * (tau - (r < 0)))
}

report <- function(name, call, score) {
  best <- Inf
  deadline <- Sys.time() + 1.5
  repeat {
    start <- Sys.time()
    answer <- suppressWarnings(call())
    seconds <- as.numeric(Sys.time() - start, units = "secs")
    if (seconds < best) cat(name, sprintf("%.17g", c(best <- seconds, score(answer))), "\n")
    flush(stdout())
    if (Sys.time() > deadline) break
  }
}

set.seed(1)
if (arguments[4] == "levels") {
  taus <- 1:99 / 100
  report("pfnb", function() rq.fit.pfnb(x, y, taus),
         function(f) sapply(1:99, function(k) loss(f$coefficients[, k], taus[k])))
} else if (arguments[4] == "bootstrap") {
  report("pxy", function() {
    boot.rq(x, y, tau = 0.05, R = 200, bsmethod = "pxy", coef = rq.fit.pfn(x, y, 0.05)$coefficients)
  },
         function(f) apply(f$B, 2, sd))
} else {
  fit <- get(paste0("rq.fit.", arguments[4]))
  report(arguments[4], function() fit(x, y, tau = 0.05), function(f) loss(f$coefficients, 0.05))
}
