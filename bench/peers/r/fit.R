# Whole fits and paths by glmnet, served as fit.go describes.

suppressMessages(library(glmnet))
pairs <- commandArgs(TRUE)
args <- setNames(sub("^[^=]*=", "", pairs), sub("=.*", "", pairs))
read <- function(name, type = "double") {
  path <- file.path(args["dir"], name)
  readBin(path, type, file.size(path) / 4)
}

# glmnet leaves out a constant column even with no intercept. A last row of
# zeros, with no weight, keeps it in.
labels <- read("labels")
starts <- read("a.starts", "integer")
a <- sparseMatrix(j = read("a.indices", "integer"), p = c(starts, tail(starts, 1)), x = read("a.values"),
                  dims = c(length(labels) + 1, as.integer(args["cols"])), index1 = FALSE)
y <- cbind(c(labels < 0, 1), c(labels > 0, 0))
weights <- c(rep(1, length(labels)), 0)
forms <- list(sparse = a)
if (prod(dim(a)) <= 2e7) forms$dense <- as.matrix(a)
grid <- read("grid")
intercept <- args["intercept"] == "true"
# A way is glmnet's kind of Newton step for a path, or else the multiples of a fit's lambda.
ways <- list("one lambda" = 1, "warm path" = c(64, 16, 4, 1))
if (length(grid) > 0) ways <- list(Newton = "Newton", "modified Newton" = "modified.Newton")
l1 <- read("l1")
l2 <- read("l2")
glmnet.control(fdev = 0, devmax = 1)

calls <- expand.grid(tol = 10^(-(10:36) / 2), way = names(ways), form = names(forms), cell = seq_along(l1),
                     stringsAsFactors = FALSE)
fit <- function(call) {
  run <- function(...) {
    glmnet(forms[[call$form]], y, "binomial", weights, standardize = FALSE, intercept = intercept, thresh = call$tol, ...)
  }
  if (length(grid) > 0) return(run(lambda = grid, type.logistic = ways[[call$way]]))
  lambda <- l1[call$cell] + l2[call$cell]
  run(alpha = l1[call$cell] / lambda, lambda = lambda * ways[[call$way]])
}
answer <- function(model) {
  points <- rbind(as.matrix(model$beta), if (intercept) model$a0)
  as.double(if (length(grid) > 0) points else points[, ncol(points)])
}
for (i in match(names(forms), calls$form)) fit(calls[i, ]) # The first call loads code.

input <- file("stdin", "r")
out <- file("/dev/stdout", "wb", raw = TRUE)
writeLines(c(paste("glmnet", packageVersion("glmnet"), "in R", getRversion()), nrow(calls),
             with(calls, sprintf("glmnet\t%d;%s, %s;%.0e", cell - 1L, way, form, tol))), out)
flush(out)
while (length(line <- readLines(input, 1)) > 0) {
  words <- strsplit(line, " ")[[1]]
  if (words[1] == "run") {
    call <- as.list(calls[as.integer(words[2]) + 1, ])
    start <- Sys.time()
    model <- suppressWarnings(fit(call))
    reply <- as.double(Sys.time()) - as.double(start)
  } else {
    reply <- answer(model)
  }
  writeLines(as.character(length(reply)), out)
  writeBin(reply, out)
  flush(out)
}
