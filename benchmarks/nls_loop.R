# Refit each resample with nls. Prints the seconds spent in the loop alone. Called by run.py.
arguments <- commandArgs(trailingOnly = TRUE)
folder <- arguments[1]
start <- setNames(as.list(as.numeric(arguments[2:4])), c("Linf", "K", "t0"))
fish <- read.table(file.path(folder, "fish"), col.names = c("age", "size"))
drawn <- as.matrix(read.table(file.path(folder, "drawn")))
fits <- matrix(NA_real_, nrow(drawn), 3)

seconds <- system.time(for (i in seq_len(nrow(drawn))) {
  resample <- list(age = fish$age[drawn[i, ]], size = fish$size[drawn[i, ]])
  try(fits[i, ] <- coef(nls(size ~ Linf * (1 - exp(-K * (age - t0))), resample, start)), TRUE)
})
write.table(fits, file.path(folder, "fits"), row.names = FALSE, col.names = FALSE)
cat(seconds[["elapsed"]])
