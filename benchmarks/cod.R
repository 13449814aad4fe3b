# SAM on North Sea cod.
#   Rscript cod.R FOLDER SETTINGS [FITS]   fits, with standard errors, and prints the last one's times
#   Rscript cod.R FOLDER answers           prints tests/fixtures/sam/cod_north_sea.csv
suppressMessages(library(stockassessment))
arguments <- commandArgs(trailingOnly = TRUE)

fit_cod <- function(settings) {
  read <- function(name) read.ices(file.path(arguments[1], paste0(name, ".dat")))
  data <- setup.sam.data(
    surveys = read("survey"), residual.fleet = read("cn"), prop.mature = read("mo"),
    stock.mean.weight = read("sw"), catch.mean.weight = read("cw"), dis.mean.weight = read("dw"),
    land.mean.weight = read("lw"), prop.f = read("pf"), prop.m = read("pm"),
    natural.mortality = read("nm"), land.frac = read("lf")
  )
  keys <- defcon(data)
  keys$fbarRange <- c(2, 4)
  if (settings != "default") {
    keys$corFlag <- 2
    keys$keyLogFsta[1, ] <- 0:5
    keys$keyVarF[1, ] <- pmin(0:5, 1)
    keys$keyLogFpar[2:3, ] <- rbind(c(0:4, -1), c(5:8, -1, -1))
    keys$keyVarObs <- rbind(pmin(0:5, 2), c(3, rep(4, 4), -1), c(5, rep(6, 3), -1, -1))
  }
  if (settings == "own") {
    keys$keyScaledYears <- 1993:2005
    keys$noScaledYears <- 13
    keys$keyParScaledYA <- matrix(0:12, 13, 6)
  }
  capture.output(fit <- sam.fit(data, keys, defpar(data, keys), silent = TRUE))
  stopifnot(fit$opt$convergence == 0)
  fit
}

if (arguments[2] == "answers") {
  tables <- lapply(c("own", "unscaled", "default"), function(settings) {
    fit <- fit_cod(settings)
    values <- signif(cbind(ssbtable(fit), fbartable(fit), rectable(fit)), 6)
    colnames(values) <- paste0(rep(c("ssb", "mean_f", "recruits"), each = 3), c("", "_lower", "_upper"))
    data.frame(settings, year = fit$data$years, values)
  })
  write.csv(do.call(rbind, tables), stdout(), row.names = FALSE, quote = FALSE)
} else {
  for (fit in seq_len(max(1, as.integer(arguments[3]), na.rm = TRUE))) {
    times <- system.time(fit_cod(arguments[2]))
  }
  cat(times[["elapsed"]], times[["user.self"]] + times[["sys.self"]], "\n")
}
