// Three Poisson rates with Gamma(2, 1) priors. The posterior is known exactly.
data {
  real<lower=0> exposure;
  vector[3] count;
}
parameters {
  vector<lower=0>[3] rate;
}
transformed parameters {
  real ratio = rate[3] / rate[1];
}
model {
  rate ~ gamma(2, 1);
  target += dot_product(count, log(rate)) - exposure * sum(rate);
}
