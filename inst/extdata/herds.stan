// New cases of a cattle disease, in herds that were followed for up to four periods.
data {
  int<lower=1> n;
  int<lower=1> herds;
  int<lower=1, upper=herds> herd[n];
  int<lower=1, upper=4> period[n];
  int<lower=1> animals[n];
  int<lower=0> cases[n];
}
parameters {
  vector[4] period_effect;
  real<lower=0> herd_sd;
  vector[herds] z;
}
transformed parameters {
  vector[herds] herd_effect = herd_sd * z;
}
model {
  period_effect ~ normal(0, 5);
  herd_sd ~ normal(0, 2);
  z ~ std_normal();
  cases ~ binomial_logit(animals, period_effect[period] + herd_effect[herd]);
}
