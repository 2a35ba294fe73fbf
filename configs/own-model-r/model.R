# A small decision model with made-up inputs: should patients with a chronic disease get a new drug?
# Each year a stable patient may progress, and anyone may die. The drug slows progression.

background <- read.csv("mortality.csv")

follow <- function(parameters, chances, progression, drug_price) {
  progressed <- dead <- logical(parameters$patients)
  cost <- effect <- 0
  counts <- list(progressed = numeric(), dead = numeric())
  for (year in seq_len(nrow(background))) {
    death <- 1 - exp(-background$rate[year] * ifelse(progressed, parameters$death_ratio, 1))
    dead <- dead | chances$death[, year] < death
    progressed <- progressed | (!dead & chances$progression[, year] < 1 - exp(-progression))
    ill <- sum(progressed & !dead)
    stable <- sum(!progressed & !dead)
    discount <- (1 + parameters$discount_rate)^-year
    cost <- cost + discount * (stable * drug_price + ill * parameters$cost_progressed)
    effect <- effect + discount * (stable * 0.85 + ill * parameters$utility_progressed)
    counts$progressed[year] <- sum(progressed)
    counts$dead[year] <- sum(dead)
  }
  c(counts, cost = cost / parameters$patients, effect = effect / parameters$patients)
}

# Calibrant has seeded R's generator already, so `seed` is needed only for other generators.
model <- function(parameters, seed) {
  draw <- function() matrix(runif(parameters$patients * nrow(background)), parameters$patients)
  # Both strategies meet the same chances, so their difference is far less noisy than either.
  chances <- list(death = draw(), progression = draw())
  usual <- follow(parameters, chances, parameters$progression, 0)
  drug <- follow(parameters, chances, parameters$progression * parameters$hazard_ratio, parameters$drug_price)
  c(
    "cost.usual care" = usual$cost, "effect.usual care" = usual$effect,
    "cost.new drug" = drug$cost, "effect.new drug" = drug$effect,
    progressed_by_5 = usual$progressed[5], dead_by_5 = usual$dead[5], dead_by_10 = usual$dead[10]
  )
}
