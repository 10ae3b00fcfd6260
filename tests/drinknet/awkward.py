"""Models that use every feature, and names that other tools have their own ideas about."""

EVERYTHING = """
name = "2 odd <names> & more"
description = "a < b & \\u0007"
states = ["S", "I", "Ré"]
drinking = ["I"]
transitions = [
  { from = "S", to = "I", rate = "β * (1 + sqrt(abs(-time)))", by = { I = 1, "Ré" = "k / 2" } },
  { from = "I", to = "Ré", rate = "min(I, pi) / I + 2 * 1e-7 * (N - (k - 1))" },
  { from = "Ré", to = "I", rate = "max(beta, 0.1) ^ 2", by = "I", incidence = "density" },
  { from = "Ré", to = "S", rate = "exp(-F) * log(2 + total)", by = "S", incidence = "frequency" },
  { to = "S", rate = "0.05 * total * cos(k) ** 2" },
  { from = ["S", "I", "Ré"], rate = "(lambda + sin(x_min)) / (2 * mean_degree)" },
]
[parameters]
"β" = 0.11
beta = 0.6
time = 0.3
k = 0.7
N = 3
pi = 0.08
lambda = 0.2
x_min = 0.1
mean_degree = 1.5
[fields.F]
inflow = "I - 0.1 * F"
decay = "-(-k)"
[initial]
S = 1.5
I = 0.4
"Ré" = 0.1
F = 0.2
"""

INTERVENED = """
states = ["S", "I", "R"]
incidence = "frequency"
transitions = [
  { from = "S", to = "I", rate = "beta", by = "I" },
  { from = "I", to = "R", rate = "mu" },
  { from = "R", to = "S", rate = "nu" },
]
parameters = { beta = 0.9, mu = 0.2, nu = 0.1, reach = 0.3, start = 2.2 }
initial = { S = 0.9, I = 0.1 }
pulses = [
  { time = [0, 3.3], share = "reach", from = ["S", "I"], to = "R" },
  { time = 3.3, share = 0.5, from = "R", to = "I" },
  { time = "2 * start", share = 1, from = "I", to = "S" },
  { time = 4.6, share = 0.1, from = "S", to = "I" },
]
[schedules]
mu = { times = [-1, 1, 5, 6], values = [0, 0.4, 0.1, 0.1] }
nu = { times = [0, 7.3, 7.31], values = [0.1, 40, 0.2], interpolation = "steps" }
beta.steps = [{ from = 0, value = "beta" }, { from = "start", value = "beta / 2" }]
"""

EMPTY_AT_FIRST = """
states = ["S", "I"]
incidence = "frequency"
transitions = [
  { to = "S", rate = 1 },
  { to = "I", rate = 0.1 },
  { from = "S", to = "I", rate = 0.5, by = "I" },
  { from = "I", rate = "min(I, 0.2) / I" },
]
"""
